"""The atlas as a cost model: it is registered to a scene once for each hypothesis of the pose."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.fitting.atlas.marginals import marginals
from labeler.fitting.atlas.parts import Atlas
from labeler.fitting.atlas.registration import SCHEDULE, Registration
from labeler.fitting.cost_model import Costs, Query, Training, probe_scene, rank_poses
from labeler.fitting.keys import flatten, rebuild
from labeler.fitting.poses import describe_pose

DISPLACED = 4.0  # the log-odds against a place or a scale that no example had
AGREEMENT = 2.0  # the log-odds for a pose, for each name of the input that it agrees with
FINAL_ROUNDS = 8  # for the marginals that become costs, and so must be more exact
WORK_A_PAIR = 50  # of a slot and a region, in the units of the limit on pairs


class AtlasModel(Atlas):
    """The atlas's `CostModel`."""

    @classmethod
    def fit(cls, training: Training) -> Self:
        from labeler.fitting.atlas.fitting import fit_atlas

        examples = training.examples.only(training.chosen)
        return cls(**vars(fit_atlas(examples, training.most, training.freedom)))

    def costs(self, query: Query) -> list[Costs]:
        """The query's names speak for a pose, but not for any single name."""
        scene, names, places = query.scene, query.names, self.places
        limits.check("pairs", WORK_A_PAIR * len(scene) * len(self.label_of_slot), scene.source)
        is_anchored = places and not (places.freedom.place and places.freedom.scale)
        temperature = SCHEDULE.temperature(len(scene))
        by_pose, scores = [], []
        for is_displaced in (False, True) if is_anchored else (False,):
            atlas = self.unanchored if is_displaced else self
            registration = Registration(atlas, scene, *query.constraints)
            own = registration.label_of_copy
            for estimate in registration.register(names):
                score, pose = estimate.evidence / temperature - DISPLACED * is_displaced, None
                if places and estimate.pose:
                    score += float(places.log_prior(estimate.pose.pick(None))[0])
                    pose = describe_pose(estimate.pose, places.usual)
                if names is not None:
                    score += AGREEMENT * estimate.assigned[own[:, None] == names].sum()
                table = marginals(estimate.log_odds, FINAL_ROUNDS).by_label(own, len(query.labels))
                expected = None
                if estimate.pose and estimate.place:
                    expected = np.full((len(query.labels), len(estimate.pose.shift)), np.nan)
                    expected[self.label_of_slot] = estimate.pose.to_scene(estimate.place[0])
                by_pose.append(
                    query.price(table, pose=pose, places=expected, is_displaced=is_displaced)
                )
                scores.append(score)
        return rank_poses(by_pose, scores)

    def store(self) -> dict[str, Any]:
        return dict(flatten(self, "atlas."))

    @classmethod
    def load(cls, stored: Mapping[str, Array]) -> Self | None:
        atlas: Self | None = rebuild(cls | None, stored, "atlas.")
        if atlas:
            Registration(atlas, probe_scene(), np.zeros((len(stored["labels"]), 1))).register()
        return atlas
