"""The template as a cost model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy.special import logit, logsumexp

from labeler.arrays import Array
from labeler.fitting.atlas.marginals import marginals, sum_rows
from labeler.fitting.cost_model import Costs, Query, Training, probe_scene, rank_poses
from labeler.fitting.keys import flatten, rebuild
from labeler.fitting.poses import describe_pose
from labeler.fitting.template.fitting import fit_template
from labeler.fitting.template.looks import Keeping, Looks
from labeler.fitting.template.parts import Template
from labeler.fitting.template.registration import PRESENT, SCHEDULE, Estimate, Registration
from labeler.regions.scene import Scene

FINAL_ROUNDS = 8
NO_LAYOUT = -3.0  # the log-odds that a scene's places have nothing to do with the example's
CHANCE = 1.2  # more for each slot with a shared name: any two scatters can be made to fit so well
AS_FULL = 0.85  # of the regions that a pose explains: another with so many others is a second copy
SOLELY = 0.9  # of a region's weight: with so much on one label and none, it can be nothing else
FEWEST_TO_DOUBT = 5  # regions; fewer fit any template
LUCK, LUCK_A_REGION = 8.75, 0.45  # in nats: nine in ten sets of 5 to 60 uniform points reach less
LIKENESS = 0.3  # in deviations: how far a region's looks are then from those of some example


def _price_of_doubles(table: Array) -> Array:
    """Return by label the cost of its absence, where its region was detected several times. Each of
    those is then likelier unnamed than named, though the label is surely one of them."""
    own = table[:-1] * (table[:-1] + table[-1] > SOLELY)
    mass, most = own.sum(1), own.max(1).clip(1e-9)
    is_doubled = (mass > SOLELY**2) & (mass < 1.05) & (most < SOLELY * mass)
    return np.asarray(2 * np.log((mass / most).clip(1)) * is_doubled)


def _scores(estimates: list[Estimate], without_layout: float) -> list[float]:
    """Return each one's evidence; but for a second copy of the example, the best one's. Which of
    two copies is meant has nothing to do with which is the neater."""
    best = max(estimates, key=lambda x: x.evidence)
    own, lead = np.sum(best.assigned, 0), best.evidence - without_layout

    def is_copy(estimate: Estimate) -> bool:
        elsewhere = np.sum(estimate.assigned, 0) @ (own < 0.5)
        fits = estimate.evidence - without_layout > lead / 2 > 0
        return bool(fits and elsewhere > AS_FULL * own.sum())

    return [best.evidence - 1e-9 if x is not best and is_copy(x) else x.evidence for x in estimates]


class TemplateModel(Template):
    @classmethod
    def fit(cls, training: Training) -> Self:
        return cls(**vars(fit_template(training.examples.only(training.chosen))))

    def costs(self, query: Query) -> list[Costs]:
        """The last resort, that places say nothing, has no pose."""
        labels, (bias, most) = len(query.labels), query.constraints
        bias = np.vstack([bias, np.where(bias.max(0) > 0, bias.min(0), 0)])  # pinned is named
        registration = self.registration(query.scene, bias[self.label_of_slot])
        named = None if query.names is None else self.label_of_slot[:, None] == query.names
        if named is not None:
            named = named * (named.sum(0) == 1) * 1.0
        by_pose, estimates = [], registration.register(named)
        for estimate in estimates:
            assert estimate.log_odds is not None
            assigned, false, _ = marginals(estimate.log_odds, FINAL_ROUNDS)
            table = sum_rows(assigned, self.label_of_slot, labels + 1).copy()
            table[-1] += false
            places = np.full((labels + 1, self.axes), np.nan)
            places[self.label_of_slot] = estimate.pose.to_scene(estimate.places)
            pose = describe_pose(estimate.pose, self.usual)
            costs = query.price(table, pose=pose, places=places)
            by_pose.append(replace(costs, absent=_price_of_doubles(query.translate(table))))
        table, evidence = self._by_looks(query.scene, bias, most, registration)
        by_pose.append(query.price(table))
        evidence += NO_LAYOUT + CHANCE * (np.append(most, 1)[self.label_of_slot] > 1).sum()
        scores = _scores(estimates, evidence)
        temperature = SCHEDULE.temperature(len(query.scene))
        tempered = np.array([*scores, evidence]) / temperature
        if max(scores) > evidence and (luck := self._luck(query)):
            chance = (evidence + luck) / temperature - logsumexp(tempered)
            by_pose[-1] = replace(by_pose[-1], log_chance=chance)
        return rank_poses(by_pose, tempered.tolist())

    def _luck(self, query: Query) -> float:
        """Return the evidence, in nats, that some pose would get from unrelated points. The search
        over poses, warps and names always finds one that fits a little."""
        regions, slots = len(query.scene), len(self.places)
        if min(regions, slots) < FEWEST_TO_DOUBT or query.problem.pins or not query.is_a_layout:
            return 0.0
        more = 2 * float(np.log(max(1, regions / slots)))  # for the choice among more regions
        return LUCK + LUCK_A_REGION * min(regions, slots) + more

    def _by_looks(
        self, scene: Scene, bias: Array, most: Array, registration: Registration
    ) -> tuple[Array, float]:
        """[label and then none, region], and the evidence. A label that several regions may carry
        is expected as often as in the examples, and so is none."""
        looks = Looks(self.feature_names, self.samples, scene, by_peers=False)
        slope = (
            np.sqrt(1 - LIKENESS**2) * looks.assumed.slope / looks.assumed.slope.max(initial=1e-9)
        )
        by_sample = np.exp(looks.log_odds(Keeping(slope, np.sqrt(1 - slope**2))))
        counts = np.bincount(self.label_of_sample, minlength=len(bias))
        fit = sum_rows(by_sample, self.label_of_sample, len(bias)) / counts.clip(1)[:, None]
        fit, is_single = np.log(fit + 1e-30) + bias, np.append(most == 1, False)
        new = registration.expected_new
        rates = np.where(is_single, 0, counts / self.examples)
        # Such counts vary far more than by chance, so they grow with the scene.
        rates *= max(1, len(scene) - is_single.sum()) / max(1, rates.sum())
        shared = fit + np.log(rates + 1e-30)[:, None]
        shared[-1] = np.logaddexp(shared[-1], np.log(new) + bias[-1])
        total = logsumexp(shared, 0)
        assigned, left, evidence = marginals(fit[is_single] + logit(PRESENT) - total, FINAL_ROUNDS)
        table = np.exp(shared - total) * left
        table[is_single] = assigned
        evidence += total.sum() - rates.sum() - len(scene) * np.log(new)
        evidence -= (len(self.places) - is_single.sum()) * np.log1p(-PRESENT)
        return table, evidence + registration.unmatched(PRESENT, new)

    def store(self) -> dict[str, Any]:
        return dict(flatten(self, "template."))

    @classmethod
    def load(cls, stored: Mapping[str, Array]) -> Self | None:
        template: Self | None = rebuild(cls | None, stored, "template.")
        if template:
            template.registration(probe_scene(), np.zeros((len(template.places), 1))).register()
        return template
