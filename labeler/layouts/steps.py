"""The even steps along a single row of regions."""

from collections.abc import Iterator

import numpy as np

from labeler.arrays import Array

HALF_STEP, DETOUR = 0.7, 1.3  # a point so close to both its neighbours, or so far aside, is a stray
DOUBTFUL_STEPS = 3  # that are also read the other way


def step_places(points: Array) -> Iterator[tuple[Array, float]]:
    """Yield readings of how many steps each point lies along their row, with what speaks against
    each, in nats. The first rounds every step to the nearest; each other rounds one the other way.

    The row runs towards the greater end of its main axis. A step may grow slowly. A stray lies half
    a step off.
    """
    if len(points) < 2:
        yield np.zeros(len(points)), 0.0
        return
    way = np.linalg.svd(points - points.mean(0), full_matrices=False)[2][0]
    along = points @ (way * np.sign(way[np.abs(way).argmax()]))
    row = along.argsort(kind="stable")
    while True:
        steps = np.linalg.norm(np.diff(points[row], axis=0), axis=1)
        ratios = steps / _usual(steps)
        direct = np.linalg.norm(points[row[2:]] - points[row[:-2]], axis=1).clip(1e-12)
        is_between = (np.maximum(ratios[1:], ratios[:-1]) < HALF_STEP) & (ratios[1:] > 0.25)
        oddness = np.where(is_between, np.inf, (steps[1:] + steps[:-1]) / direct)
        if oddness.max(initial=0) < DETOUR:
            break
        row = np.delete(row, 1 + oddness.argmax())
    errors = ratios - ratios.round()

    def places_by(counts: Array) -> Array:
        whole = np.append(0, np.cumsum(counts))
        places = np.floor(np.interp(along, along[row], whole)) + 0.5
        places[row] = whole + np.append(0, errors) / 2
        return np.asarray(places)

    yield places_by(ratios.round()), 0.0
    # Steps are taken to vary as much as the most doubtful one does.
    variance = max(float(np.square(errors).max()), 1e-6)
    for step in np.argsort(-np.abs(errors), kind="stable")[:DOUBTFUL_STEPS]:
        counts = ratios.round()
        counts[step] += 1 if errors[step] >= 0 else -1
        if min(counts[step], ratios[step].round()) > 0:
            yield places_by(counts), (1 - 2 * abs(errors[step])) / (2 * variance)


def pinned_steps(places: Array, pinned: Array, cells: Array) -> Array:
    """Return the `places` stretched so that those that are `pinned` lie at their `cells`."""
    order = pinned.argsort()
    sign = 1 if cells[order[-1]] >= cells[order[0]] else -1
    shifts = np.interp(places, pinned[order], (cells - sign * pinned.round())[order])
    return np.asarray(sign * places + shifts.round())


def _usual(steps: Array) -> Array:
    """For each step, the single one there: the lower median of those nearby that are no doubles of
    one point."""
    # Where most points are doubled, the median step is that of a double.
    shortest = max(0.25 * np.median(steps), 0.15 * np.quantile(steps, 0.75))
    real = np.flatnonzero(steps > shortest)
    nearby = (real[np.abs(real - place).argsort(kind="stable")[:5]] for place in range(len(steps)))
    return np.array([np.sort(steps[x])[(len(x) - 1) // 2] if len(x) else 1 for x in nearby])
