"""A second opinion on looks: a small network that is trained to tell the labels apart.

scikit-learn trains it, and plain arrays run it.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from labeler.arrays import Array

HIDDEN, DECAY = 128, 0.2
SAMPLES_SHOWN, MOST_EPOCHS = 400_000, 200


@dataclass(frozen=True, eq=False)
class Classifier:
    first: Array
    first_bias: Array
    second: Array
    second_bias: Array
    shares: Array  # of the training samples, by label and then false

    def log_odds(self, traits: Array) -> Array:
        """[label, region]: how much likelier the traits are under a label than if false.

        A region that lacks a trait gets no opinion.
        """
        is_whole = ~np.isnan(traits).any(1)
        hidden = np.maximum(np.nan_to_num(traits) @ self.first + self.first_bias, 0)
        probabilities = softmax(hidden @ self.second + self.second_bias, 1).T
        ratios = probabilities / self.shares[:, None] + 1e-3
        # False regions may also look like any region, above all if few were seen.
        own = min(0.8, 20 * self.shares[-1])
        return np.asarray(np.log(ratios[:-1] / (own * ratios[-1] + 1 - own)) * is_whole)


def fit_classifier(traits: Array, classes: Array, labels: int) -> Classifier:
    """The class `labels` stands for false. A class without a sample is ruled out."""
    from sklearn.neural_network import MLPClassifier

    epochs = int(np.clip(SAMPLES_SHOWN // len(traits), 3, MOST_EPOCHS))
    network = MLPClassifier(
        (HIDDEN,), alpha=DECAY, max_iter=epochs, learning_rate_init=2e-3, random_state=0
    )
    with warnings.catch_warnings(action="ignore"):  # it is stopped early on purpose
        network.fit(traits.astype(np.float32), classes)
    (first, last), (first_bias, last_bias) = network.coefs_, network.intercepts_
    second, second_bias = np.zeros((HIDDEN, labels + 1)), np.full(labels + 1, -100.0)
    second_bias[network.classes_] = 0
    trained = network.classes_[-len(last_bias) :]  # of two classes, only the second has weights
    second[:, trained], second_bias[trained] = last, last_bias
    shares = np.bincount(classes, minlength=labels + 1) + 1e-3
    return Classifier(first, first_bias, second, second_bias, shares / shares.sum())
