"""Find the rows in which labels stand, by greedy linking of the nearest neighbours that keep their
order, and whether the whole is its own mirror image."""

import warnings
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from labeler.arrays import Array
from labeler.fitting.examples import Examples
from labeler.fitting.rows.frozen.features import median
from labeler.regions.relations import COMPARISONS
from labeler.spec.model import Spec

STEADY = 0.8  # the share of examples in which neighbours must keep their order
SHORTEST_STRETCH = 4  # labels; fewer could be anywhere in a row
FEWEST_MIRRORED, IN_CHAINS = 6, 0.9  # labels in chains, and their share, for symmetry to be seen
MIRROR_PLACE, MIRROR_SIZE = 0.6, 0.15  # how far twins may differ: in steps of a row, and log size


@dataclass(frozen=True, eq=False)
class Structure:
    axis: int
    chains: tuple[tuple[int, ...], ...]  # labels, ascending along the axis
    offsets: Array  # [a, b, axis]: the usual way from a to b; NaN if they never meet
    mirror: Array | None  # each label's name after x is flipped, and "none" last
    share_with_gaps: float  # the share of examples that lack a label within a chain
    is_partly_seen: bool  # most examples show only a stretch of the chains


def _median(values: Array) -> Array:
    with warnings.catch_warnings(action="ignore"):  # labels that never occur give NaN
        return np.asarray(np.nanmedian(values, axis=0))


def find_structure(examples: Examples, is_single: Array, base: Spec | None) -> Structure:
    """Along the axis that links the most labels. Only labels that are `is_single` join a chain."""
    places = examples.carriers(examples.layouts.position)
    offsets, steadiness = np.empty((2, places.shape[1], *places.shape[1:]))
    for label in range(places.shape[1]):
        moves = places - places[:, label, None]
        offsets[label] = _median(moves)
        steadiness[label] = (moves > 0).sum(0) / (~np.isnan(moves)).sum(0).clip(1)
    options = []
    for axis in range(places.shape[2]):
        stated = _stated_links(examples, is_single, base, "xyz"[axis])
        may_link = (steadiness[..., axis] >= STEADY) & (np.abs(offsets).argmax(2) == axis)
        may_link &= np.outer(is_single, is_single)
        options.append(_link(np.where(may_link, np.linalg.norm(offsets, axis=2), np.inf), stated))
    axis = max(range(len(options)), key=lambda axis: sum(len(chain) - 1 for chain in options[axis]))
    chains, has_gap = options[axis], np.zeros(len(places), bool)
    for chain in chains:
        is_present = (examples.counts[:, chain] > 0).astype(int)
        has_gap |= (np.diff(is_present, prepend=0) > 0).sum(1) > 1
    mirror, is_partly_seen = _find_mirror(examples, axis, chains), _is_partly_seen(examples, chains)
    return Structure(axis, chains, offsets, mirror, float(has_gap.mean()), is_partly_seen)


def _is_partly_seen(examples: Examples, chains: tuple[tuple[int, ...], ...]) -> bool:
    if len(chains) != 1 or len(chains[0]) < 2 * SHORTEST_STRETCH:
        return False
    is_present = examples.counts[:, chains[0]] > 0
    unseen_at_ends = is_present.argmax(1) + is_present[:, ::-1].argmax(1)
    return bool(np.median(unseen_at_ends) > len(chains[0]) / 3)


def _stated_links(
    examples: Examples, is_single: Array, base: Spec | None, axis: str
) -> list[tuple[int, int]]:
    """The neighbours in the base spec's orders along an axis."""
    links: list[tuple[int, int]] = []
    for relation in base.relations if base else ():
        measurement, ascends = COMPARISONS.get(relation.wording, ("", False))
        if measurement == axis:
            order = [x for x in map(examples.labels.index, relation.order) if is_single[x]]
            order = order if ascends else order[::-1]
            links += pairwise(order)
    return links


def _link(distances: Array, stated: list[tuple[int, int]]) -> tuple[tuple[int, ...], ...]:
    """Join the end of one chain to the start of another, nearest first."""
    nearest = np.column_stack(np.unravel_index(distances.argsort(None, "stable"), distances.shape))
    by_start: dict[int, tuple[int, ...]] = {label: (label,) for label in range(len(distances))}
    by_end = dict(by_start)
    for a, b in [*stated, *nearest[: np.isfinite(distances).sum()].tolist()]:
        if a in by_end and b in by_start and by_end[a] != by_start[b]:
            chain = by_end.pop(a) + by_start.pop(b)
            by_start[chain[0]] = by_end[chain[-1]] = chain
    return tuple(sorted(chain for chain in by_start.values() if len(chain) > 1))


def _find_mirror(
    examples: Examples, axis: int, chains: tuple[tuple[int, ...], ...]
) -> Array | None:
    """Flipping x reverses the chains that run along it. It is kept if the labels then look
    alike."""
    if sum(map(len, chains)) < max(FEWEST_MIRRORED, IN_CHAINS * len(examples.labels)):
        return None
    mirror = np.arange(len(examples.labels) + 1)
    for chain in chains if axis == 0 else ():
        mirror[list(chain)] = chain[::-1]
    layouts = examples.layouts
    centred = layouts.position - median(layouts.position, layouts.present)
    places = _median(examples.carriers(centred))
    flipped = places[mirror[:-1]] * [-1, 1, 1][: places.shape[1]]
    step = np.nanmedian([np.linalg.norm(places[chain[1]] - places[chain[0]]) for chain in chains])
    sizes = _median(examples.carriers(layouts.size - median(layouts.size, layouts.present)))
    is_placed_alike = _median(np.linalg.norm(places - flipped, axis=1)) < MIRROR_PLACE * step
    differ_in_size = _median(np.abs(sizes - sizes[mirror[:-1]])) > MIRROR_SIZE
    return mirror if is_placed_alike and not differ_in_size else None
