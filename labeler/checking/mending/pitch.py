"""Objects of a run follow one another at a steady pitch, and are of about one size.

So where cores lie too far apart and their cells hold too much, an object has no core of its own: it
is fused to the next without a neck, or crushed. It is given one at the step that is missing.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.checking.mending.cores import Cores
from labeler.checking.mending.samples import Samples

# Each is the least by which a stretch is nearer to one object more than to the number that it has.
DOUBLE, THREE_STEPS = 1.5, 2.25  # a cell, in its neighbours' sizes; their distance, in steps
TRIPLE, TWO_STEPS = 2.5, 1.5  # two cells, in their neighbours' sizes; their own distance
DETOUR = 1.8  # times the straight way between its neighbours
HEART = 0.25  # of a step: what is so near to a new core is surely its own


def order_along(centres: Array) -> Array:
    """Of their main axis."""
    return np.asarray((centres @ np.linalg.svd(centres - centres.mean(0))[2][0]).argsort())


def without_detours(cores: Cores, seeds: Array) -> Array:
    """A core that the run would have to swerve to is a thick part beside an object's own."""
    while len(seeds) > 2:
        centres = cores.centre[seeds][order := order_along(cores.centre[seeds])]
        steps = np.linalg.norm(np.diff(centres, axis=0), axis=1)
        detours = (steps[1:] + steps[:-1]) / np.linalg.norm(centres[2:] - centres[:-2], axis=1)
        if detours.max() < DETOUR:
            break
        seeds = np.delete(seeds, order[1 + detours.argmax()])
    return seeds


def add_missing_cores(
    samples: Samples, cores: Cores, seeds: Array, cell: Array
) -> tuple[Cores, Array]:
    """The cores, and those of them that are `seeds`. `cell` is each sample's place among those."""
    centres = cores.centre[seeds]
    order = order_along(centres)
    sizes, kept = np.bincount(cell + 1, minlength=len(seeds) + 1)[1:][order], list(seeds)
    for before, after in _short_stretches(centres[order], sizes):
        own = np.flatnonzero(np.isin(cell, order[before : after + 1]))
        places = np.linspace(centres[order[before]], centres[order[after]], after - before + 2)
        reach = HEART * np.linalg.norm(places[1] - places[0])
        hearts = [
            own[np.linalg.norm(samples.points[own] - x, axis=1) < reach] for x in places[1:-1]
        ]
        if all(map(len, hearts)):
            kept = [seed for seed in kept if seed not in seeds[order[before + 1 : after]]]
            kept += range(len(cores.depth), len(cores.depth) + len(hearts))
            cores = _with_cores(samples, cores, hearts)
    return cores, np.array(kept)


def _short_stretches(centres: Array, sizes: Array) -> Iterator[tuple[int, int]]:
    """The places of two cores, in order, between which there is one too few."""
    steps, done = np.linalg.norm(np.diff(centres, axis=0), axis=1), 0

    def span(before: int, after: int) -> float:
        others = [*steps[max(0, before - 2) : before], *steps[after : after + 2]]
        return float(np.linalg.norm(centres[after] - centres[before]) / np.median(others))

    for place in range(1, len(sizes) - 1):
        is_double = sizes[place] > DOUBLE * sizes[[place - 1, place + 1]].mean()
        if place > done and is_double and span(place - 1, place + 1) > THREE_STEPS:
            yield place - 1, (done := place + 1)
        elif done <= place < len(sizes) - 2 and span(place, place + 1) > TWO_STEPS:
            around = sizes[[place - 1, place + 2]].mean()
            is_next_double = sizes[place + 1] > DOUBLE * sizes[[place, place + 2]].mean()
            if sizes[place : place + 2].sum() > TRIPLE * around and not is_next_double:
                yield place, (done := place + 1)


def _with_cores(samples: Samples, cores: Cores, hearts: list[Array]) -> Cores:
    core, is_heart, owners = cores.core.copy(), cores.is_heart.copy(), cores.shares.shape[1]
    for number, heart in enumerate(hearts, len(cores.depth)):
        core[heart], is_heart[heart] = number, True
    shares = [np.bincount(samples.owner[x], minlength=owners) / len(x) for x in hearts]
    return replace(
        cores,
        core=core,
        is_heart=is_heart,
        depth=np.append(cores.depth, [samples.depth[heart].max() for heart in hearts]),
        centre=np.vstack([cores.centre, *(samples.points[heart].mean(0) for heart in hearts)]),
        shares=np.vstack([cores.shares, *shares]),
    )
