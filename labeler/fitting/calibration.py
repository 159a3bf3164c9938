"""Calibrate confidence on held-out examples, by Platt scaling (Platt 1999) of the log-odds."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_expit

from labeler.arrays import Array
from labeler.fitting.cost_model import USUAL_SLOPE, Query, Training
from labeler.fitting.examples import UNKNOWN
from labeler.fitting.rows.model import RowNetwork
from labeler.fitting.rows.stretches import Stretches
from labeler.fitting.rows.tuning import TIME_LIMIT
from labeler.layouts.building import build
from labeler.solve.confidence import COMPETITORS, log_odds
from labeler.solve.problem import Problem
from labeler.solve.solver import Answer, search
from labeler.spec.model import Spec

PRIOR = (50, 2)  # in nats a squared unit: few cases leave the usual slope, and an offset of 0
RANGES = ((0.05, 1.5), (-4, 3))  # of slope and offset; higher odds always mean more confidence
STRETCHES, WHOLE_SCENES = 200, 100  # cases without columns, which is plenty for two numbers


def calibrate(cases: Iterable[tuple[Problem, Answer, Array]]) -> tuple[float, float]:
    """The slope and offset that turn log-odds into the probability of being right. Each case ends
    with its truth by region."""
    odds, hits = [np.empty(0)], [np.empty(0, bool)]
    for problem, answer, truth in cases:
        if answer.found:
            names = problem.by_region(answer.found[0][1], len(problem.labels))
            odds.append(log_odds(problem, answer)[truth != UNKNOWN])
            hits.append((names == truth)[truth != UNKNOWN])
    given, signs = np.concatenate(odds), np.where(np.concatenate(hits), 1, -1)

    def loss(line: Array) -> float:
        fit = log_expit((line[0] * given + line[1]) * signs).sum()
        return float(np.square(line - [USUAL_SLOPE, 0]) @ PRIOR - fit)

    slope, offset = minimize(loss, [USUAL_SLOPE, 0], bounds=RANGES).x.tolist()
    return slope, offset


def bare_cases(
    training: Training, spec: Spec, networks: Mapping[int, RowNetwork]
) -> Iterator[tuple[Problem, Answer, Array]]:
    """The held-out examples as another source would give them: without their columns, and most of
    them cut to a stretch. `networks` has, by example, one that did not see it."""
    examples, structure = training.examples, training.structure
    chosen = np.array(list(networks))
    cut = Stretches(examples, chosen, structure).draw(np.random.default_rng(0), STRETCHES)
    whole = ((index, (-np.inf, np.inf)) for index in chosen[:WHOLE_SCENES])
    for index, (start, end) in (*zip(*cut, strict=True), *whole):
        along = examples.layouts.position[index, :, structure.axis]
        regions = np.flatnonzero((along >= start) & (along <= end))
        problem = build(examples.scenes[index].select(regions), spec, costs_follow=True)
        kept = {key: x for key, x in problem.scene.columns.items() if key not in examples.columns}
        bare = replace(problem, scene=replace(problem.scene, columns=kept))
        problem = networks[index].costs(Query(bare, examples.labels))[0].add_to(bare)
        yield problem, search(problem, COMPETITORS, TIME_LIMIT), examples.truth[index, regions]
