"""The even steps along a single row of regions."""

import numpy as np

from labeler.arrays import Array

HALF_STEP, DETOUR = 0.7, 1.3  # a point so close to both its neighbours, or so far aside, is a stray


def step_places(points: Array) -> Array:
    """By point, how many steps it lies along their row, which runs towards the greater end of its
    main axis. A step may grow slowly. A stray lies half a step off."""
    if len(points) < 2:
        return np.zeros(len(points))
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
    whole = np.append(0, np.cumsum(ratios.round()))
    places = np.floor(np.interp(along, along[row], whole)) + 0.5
    places[row] = whole + np.append(0, ratios - ratios.round()) / 2
    return np.asarray(places)


def _usual(steps: Array) -> Array:
    """For each step, the single one there: the lower median of those nearby that are no doubles of
    one point."""
    real = np.flatnonzero(steps > 0.25 * np.median(steps))
    nearby = (real[np.abs(real - place).argsort(kind="stable")[:5]] for place in range(len(steps)))
    return np.array([np.sort(steps[x])[(len(x) - 1) // 2] if len(x) else 1 for x in nearby])
