"""Turn the network's probabilities into a problem's costs."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.learn.rows.frozen.features import View, describe
from labeler.learn.rows.frozen.layout import Layouts, layouts_of
from labeler.learn.rows.frozen.network import Weights, forward
from labeler.learn.rows.ranks import with_ranks
from labeler.regions.scene import Scene
from labeler.solve.problem import Problem

DEAREST = 16.0  # no single judgement of the network counts for more than this
SLOPE = 0.7  # of confidence, before any evidence
STRAY = 4.0  # the further cost of a link to a region that was no candidate


class CostWeights(NamedTuple):
    """The weights and prices that make a sum of costs a calibrated negative log-probability."""

    label: float = 0.55
    link: float = 0.35
    gap: float = 0.2
    absent: float = 1.0
    unnamed: float = 1.0


@dataclass(frozen=True, eq=False)
class RowNetwork:
    labels: tuple[str, ...]
    chains: tuple[tuple[int, ...], ...]
    mirror: tuple[int, ...]  # each label's name once x is flipped, and "none" last; or empty
    view: View
    weights: Weights
    mix: CostWeights
    calibration: tuple[float, float]
    quantiles: Array  # see `ranks`; the view has a column without a name for each
    reject_threshold: float = 0.0  # a further price of each name, in a scene that has the columns
    # For a scene that lacks them. Without it, wariness would make such a scene's names seem surer.
    bare_calibration: tuple[float, float] = (SLOPE, 0)

    def has_columns(self, scene: Scene) -> bool:
        return bool(set(self.view.columns) & set(scene.columns))


def with_fitted_costs(problem: Problem, fitted: RowNetwork) -> Problem:
    """A label that was added to the spec after fitting costs as much as leaving a region
    unnamed."""
    scene, mix = problem.scene, fitted.mix
    if len(scene) == len(problem.reserved):
        return problem
    limits.check("pairs", 50 * len(scene) ** 2, scene.source)
    names, links = _judgements(scene, fitted) if not problem.reserved else _without(problem, fitted)
    place = {name: i for i, name in enumerate(fitted.labels)}
    costs = mix.label * names[[place.get(name, -1) for name in problem.labels]]
    costs += fitted.reject_threshold * fitted.has_columns(scene)
    links = links * mix.link
    links[1:] += mix.gap
    single = {name: i for i, name in enumerate(problem.labels) if problem.most[i] == 1}
    is_unpriced = [label.absent is None for label in problem.spec.labels.values()]
    is_priced = not problem.most_labels
    return replace(
        problem,
        costs=problem.costs + costs,
        absent=problem.absent + mix.absent * is_priced * np.array(is_unpriced),
        unnamed=(mix.label * names[-1] + mix.unnamed) * is_priced,
        chains=tuple(
            tuple(single.get(fitted.labels[x], -1) for x in chain) for chain in fitted.chains
        ),
        links=links,
        calibration=fitted.calibration,
    )


def _without(problem: Problem, fitted: RowNetwork) -> tuple[Array, Array]:
    """The judgements of a scene that lacks the reserved regions. Those are free of cost."""
    count = len(problem.scene)
    seen = np.delete(np.arange(count), problem.reserved)
    some_names, some_links = _judgements(problem.scene.select(seen), fitted)
    names, links = np.zeros((len(some_names), count)), np.zeros((len(some_links), count, count))
    names[:, seen], links[:, seen[:, None], seen] = some_names, some_links
    return names, links


def _judgements(scene: Scene, fitted: RowNetwork) -> tuple[Array, Array]:
    """[label or none, region] and [gap, region, region], as negative log-probabilities.

    Where the labels are symmetric, the mirror image gives a second opinion.
    """
    # The weights stand in the entry, so that their id is not given to others.
    if (key := ("network", id(fitted.weights))) not in scene.cache:
        scene.cache[key] = *_both_ways(scene, fitted), fitted.weights
    return scene.cache[key][:2]  # type: ignore[no-any-return]


def _both_ways(scene: Scene, fitted: RowNetwork) -> tuple[Array, Array]:
    layouts = layouts_of([scene], fitted.view.dimensions, fitted.view.columns)
    layouts = with_ranks(layouts, fitted.quantiles)
    names, links = _judgement(layouts, fitted)
    if not fitted.mirror:
        return names, links
    layouts.flip(np.array([0]))
    other_names, other_links = _judgement(layouts, fitted)
    other_links = other_links.transpose(0, 2, 1) if fitted.view.axis == 0 else other_links
    return (names + other_names[list(fitted.mirror)]) / 2, (links + other_links) / 2


def _judgement(layouts: Layouts, fitted: RowNetwork) -> tuple[Array, Array]:
    features = describe(layouts, fitted.view)
    count, output = len(features.regions), forward(fitted.weights, features)
    listed = -output.links[:, :-1].reshape(*features.successors.shape, -1)
    links = np.empty((listed.shape[2], count, count))
    links[:] = STRAY - output.links[:, -1:]
    region, candidate = np.nonzero(features.successors >= 0)
    links[:, region, features.successors[region, candidate]] = listed[region, candidate].T
    links[:, np.arange(count), np.arange(count)] = np.inf
    names = np.nan_to_num(-output.labels.T.astype(float), nan=DEAREST)
    return names.clip(0, DEAREST), np.nan_to_num(links, nan=DEAREST).clip(0, DEAREST)
