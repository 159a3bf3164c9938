"""Calibrate confidence on examples that were held out."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from labeler.arrays import Array
from labeler.learn.examples import UNKNOWN, Examples
from labeler.learn.rows.costs import SLOPE, RowNetwork, with_fitted_costs
from labeler.learn.rows.stretches import Stretches
from labeler.learn.rows.tuning import TIME_LIMIT
from labeler.learn.structure import Structure
from labeler.solve.building import build
from labeler.solve.confidence import COMPETITORS, log_odds
from labeler.solve.problem import Problem
from labeler.solve.solver import Answer, search
from labeler.spec.model import Spec

STRETCHES, WHOLE_SCENES = 200, 100


def calibrate(cases: Iterable[tuple[Problem, Answer, Array]]) -> tuple[float, float]:
    """Each case ends with its truth by region."""
    odds, hits = [np.empty(0)], [np.empty(0, bool)]
    for problem, answer, truth in cases:
        if answer.found:
            names = problem.by_region(answer.found[0][1], len(problem.labels))
            odds.append(log_odds(problem, answer)[0][truth != UNKNOWN])
            hits.append((names == truth)[truth != UNKNOWN])
    return _platt(np.concatenate(odds), np.concatenate(hits))


def bare_cases(
    examples: Examples, structure: Structure, spec: Spec, networks: Mapping[int, RowNetwork]
) -> Iterator[tuple[Problem, Answer, Array]]:
    """The held-out examples as another source would give them: without their columns, and most of
    them cut to a stretch. `networks` has, by example, one that did not see it."""
    chosen = np.array(list(networks))
    cut = Stretches(examples, chosen, structure).drawn(np.random.default_rng(0), STRETCHES)
    whole = ((index, (-np.inf, np.inf)) for index in chosen[:WHOLE_SCENES])
    for index, (start, end) in (*zip(*cut, strict=True), *whole):
        along = examples.layouts.position[index, :, structure.axis]
        regions = np.flatnonzero((along >= start) & (along <= end))
        problem = build(examples.scenes[index].select(regions), spec, costs_follow=True)
        kept = {key: x for key, x in problem.scene.columns.items() if key not in examples.columns}
        bare = replace(problem, scene=replace(problem.scene, columns=kept))
        problem = with_fitted_costs(bare, networks[index])
        yield problem, search(problem, COMPETITORS, TIME_LIMIT), examples.truth[index, regions]


def _platt(odds: Array, hits: Array) -> tuple[float, float]:
    """The slope and offset that turn log-odds into the chance of being right."""

    def loss(line: Array) -> float:
        probability = expit((line[0] * odds + line[1]) * np.where(hits, 1, -1))
        return float(
            50 * (line[0] - SLOPE) ** 2 + 2 * line[1] ** 2 - np.log(probability + 1e-12).sum()
        )

    slope, offset = minimize(loss, [SLOPE, 0], bounds=[(0.05, 1.5), (-4, 3)]).x.tolist()
    return slope, offset
