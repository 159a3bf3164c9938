"""The atlas as a cost model: it is registered to a scene once for each hypothesis of the pose."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import log_softmax

from labeler import limits
from labeler.arrays import Array
from labeler.learn.atlas.parts import Atlas
from labeler.learn.atlas.registration import Registration, Terms
from labeler.learn.cost_model import Costs, Query, Training, probe_scene
from labeler.learn.keys import flatten, rebuild
from labeler.learn.poses import describe_pose
from labeler.regions.scene import Scene

DISPLACED = 4.0  # the log-odds against a place or a scale that no example had
AGREEMENT = 2.0  # the log-odds for a pose, for each name of the input that it agrees with
# Neighbours err together, so beyond so many regions the evidence grows only with their root.
INDEPENDENT = 9
WORK_A_PAIR = 50  # of a slot and a region, in the units of the limit on pairs


class Hypothesis(NamedTuple):
    """A pose, with the log-odds that follow from it."""

    terms: Terms
    log_probability: float
    pose: dict[str, object] | None
    is_displaced: bool  # it is placed or scaled as the examples never were


class AtlasModel(Atlas):
    """The atlas's `CostModel`."""

    @classmethod
    def fit(cls, training: Training) -> Self:
        from labeler.learn.atlas.fitting import fit_atlas

        examples = training.examples.only(training.chosen)
        return cls(**vars(fit_atlas(examples, training.most, training.freedom)))

    def costs(self, query: Query) -> list[Costs]:
        scene = query.scene
        limits.check("pairs", WORK_A_PAIR * len(scene) * len(self.label_of_slot), scene.source)
        return self.price(query, self.find_hypotheses(scene, *query.constraints, query.names))

    def price(self, query: Query, hypotheses: list[Hypothesis]) -> list[Costs]:
        """Under this atlas's weights, which need not be those that found the `hypotheses`."""
        return [
            query.price(
                terms.probabilities(self.weights, len(query.labels)),
                log_probability=log_probability,
                pose=pose,
                is_displaced=is_displaced,
            )
            for terms, log_probability, pose, is_displaced in hypotheses
        ]

    def find_hypotheses(
        self, scene: Scene, bias: Array, most: Array, names: Array | None = None
    ) -> list[Hypothesis]:
        """The likeliest first. `bias` is [label, region] in log-odds, and `most` is by label.
        `names`, by region and -1 for none, speak for a pose but not for any single name."""
        is_anchored = self.places and not (self.places.freedom.place and self.places.freedom.scale)
        temperature = max(1.0, np.sqrt(len(scene) / INDEPENDENT))
        found = []
        for is_displaced in (False, True) if is_anchored else (False,):
            registration = Registration(
                self.unanchored if is_displaced else self, scene, bias, most
            )
            for estimate in registration.register(names):
                assert estimate.terms
                score, pose = estimate.evidence / temperature - DISPLACED * is_displaced, None
                if self.places and estimate.pose:
                    score += float(self.places.log_prior(estimate.pose.pick(None))[0])
                    pose = describe_pose(estimate.pose, self.places.usual)
                if names is not None:
                    agrees = registration.label_of_copy[:, None] == names
                    score += AGREEMENT * estimate.assigned[agrees].sum()
                found.append(Hypothesis(estimate.terms, score, pose, is_displaced))
        found.sort(key=lambda hypothesis: -hypothesis.log_probability)
        shares = log_softmax([hypothesis.log_probability for hypothesis in found]).tolist()
        return [x._replace(log_probability=share) for x, share in zip(found, shares, strict=True)]

    def store(self) -> dict[str, Any]:
        return dict(flatten(self, "atlas."))

    @classmethod
    def load(cls, stored: Mapping[str, Array]) -> Self | None:
        atlas: Self | None = rebuild(cls | None, stored, "atlas.")
        if atlas:
            labels = len(stored["labels"])
            atlas.find_hypotheses(probe_scene(), np.zeros((labels, 1)), np.zeros(labels, int))
        return atlas
