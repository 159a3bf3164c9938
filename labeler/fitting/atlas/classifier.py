"""A multilayer perceptron that tells the labels apart by their features, beside the field.

scikit-learn trains it, and plain arrays run it.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from labeler.arrays import Array

HIDDEN, DECAY, RATE = 128, 0.2, 2e-3  # units, L2 penalty, step; small and stiff, for few examples
SAMPLES_SHOWN, EPOCHS = 400_000, (3, 200)  # so that training takes seconds, however many there are
LEAST_RATIO = 1e-3  # of likelihoods; the classifier alone rules nothing out


@dataclass(frozen=True, eq=False)
class Classifier:
    first: Array
    first_bias: Array
    second: Array
    second_bias: Array
    shares: Array  # of the training samples, by label and then false

    def log_odds(self, features: Array) -> Array:
        """[label, region]: how much likelier the features are under a label than if false.

        A region that lacks a feature gets 0.
        """
        is_whole = ~np.isnan(features).any(1)
        hidden = np.maximum(np.nan_to_num(features) @ self.first + self.first_bias, 0)
        probabilities = softmax(hidden @ self.second + self.second_bias, 1).T
        ratios = probabilities / self.shares[:, None] + LEAST_RATIO
        # False regions may also look like any region, above all if few were seen.
        own = min(0.8, 20 * self.shares[-1])
        return np.asarray(np.log(ratios[:-1] / (own * ratios[-1] + 1 - own)) * is_whole)


def fit_classifier(features: Array, classes: Array, labels: int) -> Classifier:
    """The class `labels` stands for false. A class without a sample is ruled out."""
    from sklearn.neural_network import MLPClassifier

    epochs = int(np.clip(SAMPLES_SHOWN // len(features), *EPOCHS))
    network = MLPClassifier(
        (HIDDEN,), alpha=DECAY, max_iter=epochs, learning_rate_init=RATE, random_state=0
    )
    with warnings.catch_warnings(action="ignore"):  # it is stopped early on purpose
        network.fit(features.astype(np.float32), classes)
    (first, last), (first_bias, last_bias) = network.coefs_, network.intercepts_
    second, second_bias = np.zeros((HIDDEN, labels + 1)), np.full(labels + 1, -100.0)
    second_bias[network.classes_] = 0
    trained = network.classes_[-len(last_bias) :]  # of two classes, only the second has weights
    second[:, trained], second_bias[trained] = last, last_bias
    shares = np.bincount(classes, minlength=labels + 1) + 1e-3
    return Classifier(first, first_bias, second, second_bias, shares / shares.sum())
