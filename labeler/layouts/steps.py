"""The even steps along a single row of regions."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array

HALF_STEP, DETOUR = 0.7, 1.3  # a point so close to both its neighbours, or so far aside, is a stray
DOUBTFUL_STEPS = 3  # that are also read the other way
UNEVEN, GAP, STRAY = 0.12, 1.5, 4.0  # how much steps vary; in nats, an empty place and a stray


class Steps(NamedTuple):
    """One reading of a row."""

    row: Array  # its points in order, without the strays
    ratios: Array  # of each step between them to a single one
    counts: Array  # the single steps that each is taken for

    def places(self, along: Array) -> Array:
        """Return how many steps each point lies along the row. A stray lies half a step off."""
        whole = np.append(0, np.cumsum(self.counts))
        places = np.floor(np.interp(along, along[self.row], whole)) + 0.5
        places[self.row] = whole + np.append(0, self.ratios - self.ratios.round()) / 2
        return np.asarray(places)

    def cost(self, points: int) -> float:
        """Return in nats how unlikely its uneven steps, its gaps and its strays are."""
        uneven = (np.square((self.ratios - self.counts) / UNEVEN) / 2).clip(max=STRAY).sum()
        return float(
            uneven + GAP * (self.counts - 1).clip(0).sum() + STRAY * (points - len(self.row))
        )


def step_places(points: Array) -> Iterator[tuple[Array, float]]:
    """Yield readings of how many steps each point lies along their row, each with what speaks
    against it, in nats. The row runs towards the greater end of its main axis.

    The first takes a single step for what is usual nearby, so it may grow slowly. The next takes it
    for the shortest of all, as it is where most are double. The others round one step otherwise.
    """
    if len(points) < 2:
        yield np.zeros(len(points)), 0.0
        return
    way = np.linalg.svd(points - points.mean(0), full_matrices=False)[2][0]
    along = points @ (way * np.sign(way[np.abs(way).argmax()]))
    first, second = (_read(points, along, single) for single in (_usual, _shortest))
    yield first.places(along), 0.0
    if not np.array_equal(first.counts, second.counts):
        yield second.places(along), second.cost(len(points)) - first.cost(len(points))
    errors = first.ratios - first.counts
    variance = max(float(np.square(errors).max()), 1e-6)  # as that of the most doubtful step
    for step in np.argsort(-np.abs(errors), kind="stable")[:DOUBTFUL_STEPS]:
        counts = first.counts.copy()
        counts[step] += 1 if errors[step] >= 0 else -1
        if min(counts[step], first.counts[step]) > 0:
            doubt = (1 - 2 * abs(errors[step])) / (2 * variance)
            yield first._replace(counts=counts).places(along), doubt


def _read(points: Array, along: Array, single: Callable[[Array], Array]) -> Steps:
    """Return the row once its strays are out, given a way to tell a `single` step from all."""
    row = along.argsort(kind="stable")
    while True:
        steps = np.linalg.norm(np.diff(points[row], axis=0), axis=1)
        ratios = steps / single(steps)
        direct = np.linalg.norm(points[row[2:]] - points[row[:-2]], axis=1).clip(1e-12)
        is_between = (np.maximum(ratios[1:], ratios[:-1]) < HALF_STEP) & (ratios[1:] > 0.25)
        oddness = np.where(is_between, np.inf, (steps[1:] + steps[:-1]) / direct)
        if oddness.max(initial=0) < DETOUR:
            return Steps(row, ratios, ratios.round())
        row = np.delete(row, 1 + oddness.argmax())


def pinned_steps(places: Array, pinned: Array, cells: Array) -> Array:
    """Return the `places` stretched so that those that are `pinned` lie at their `cells`."""
    order = pinned.argsort()
    sign = 1 if cells[order[-1]] >= cells[order[0]] else -1
    shifts = np.interp(places, pinned[order], (cells - sign * pinned.round())[order])
    return np.asarray(sign * places + shifts.round())


def _real(steps: Array) -> Array:
    """Return the places of the steps that are not between two detections of one thing. Where most
    things are doubled, the median step is such a one."""
    return np.flatnonzero(steps > max(0.25 * np.median(steps), 0.15 * np.quantile(steps, 0.75)))


def _shortest(steps: Array) -> Array:
    """Return the mean of the real steps that are about as short as any."""
    real = steps[_real(steps)]
    return np.asarray(real[real < 1.4 * real.min()].mean() if len(real) else 1.0)


def _usual(steps: Array) -> Array:
    """For each step, the single one there: the lower median of those nearby that are no doubles of
    one point."""
    real = _real(steps)
    nearby = (real[np.abs(real - place).argsort(kind="stable")[:5]] for place in range(len(steps)))
    return np.array([np.sort(steps[x])[(len(x) - 1) // 2] if len(x) else 1 for x in nearby])
