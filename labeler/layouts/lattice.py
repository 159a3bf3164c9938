"""Propose lattices that some points may lie on, in spite of gaps, strays, a tilt and perspective.

A lattice is given by *places*: where each point lies, as (row, column) in pitches from some node.
The commonest steps to the right and downward make a first *cell*. From a point near the middle, a
homography is then fitted to the points that lie near nodes, further and further out.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial import KDTree

from labeler import deadline
from labeler.arrays import Array
from labeler.layouts.evidence import Filling

NEIGHBOURS, VOTERS = 24, 300  # of a point, among which its steps are sought; points that have a say
CONE = np.tan(np.radians(32))  # a step along a row or a column is no further off the axis
LIKE_STEP = 0.15  # of a step's length
NEAR, SCATTER = 0.3, 0.15  # in pitches: what counts as on a node; and about how far points are off
FIRST_REACH, WIDENING = 1.6, 1.45  # in pitches; and the factor from round to round
SEEDS, STEPS = 3, 2  # that are tried, unless one try explains `PLAIN` of the points
PLAIN = 0.88
STRAIGHT = 4  # the weight, in points, of the belief that a row lies where the others put it
ENOUGH_FOR_LENS = 60  # points on nodes


def piece_centres(points: Array, sizes: Array, shape: tuple[int, int]) -> Array:
    """Return the centres of mass of the clusters that the points form, for a grid of that `shape`
    whose cells may each hold several. Those must lie closer together than the cells do."""
    centres = points
    if len(points) > 2:
        tree = linkage(points, "complete")
        heights = tree[:, 2].clip(1e-3 * tree[-1, 2] + 1e-12)
        # Merging stops where it would next join far more, with no more groups left than cells.
        jumps, groups = np.append(1.5, heights[1:] / heights[:-1]), np.arange(len(points), 1, -1)
        count = groups[np.where(groups <= 1.1 * np.prod(shape), jumps, 0).argmax()]
        group = fcluster(tree, count, "maxclust") - 1
        mass = np.bincount(group, sizes)
        centres = np.column_stack([np.bincount(group, sizes * axis) / mass for axis in points.T])
    return centres


def lattices(points: Array, count: int, shape: Array) -> Iterator[Array]:
    """Yield the places of all `points` under lattices that are fitted to the first `count`. It ends
    at one in which they plainly form a grid of that `shape`."""
    fitted = points[:count]
    if not count or not np.ptp(fitted, axis=0).any():
        yield np.zeros((len(points), 2))
        return
    central = np.linalg.norm(fitted - np.median(fitted, 0), axis=1).argsort(kind="stable")
    for cell, seed in product(_cells(fitted[central]), central[:SEEDS]):
        deadline.check()
        yield (places := _widened((points - fitted[seed]) @ np.linalg.inv(cell), count))
        if closely_filled(places[:count], shape) >= PLAIN**2 * count:
            return


def through_pins(points: Array, count: int, pinned: Array, cells: Array) -> Iterator[Array]:
    """As `lattices`, for those that carry two or more `pinned` points to their `cells`. What the
    pins leave open is taken from a square cell, and then from the commonest steps."""
    steps, moves = cells - cells[0], pinned - pinned[0]
    if not (steps.any() and moves.any()):
        return
    right = np.linalg.lstsq(np.c_[steps @ [1j, 1]], moves @ [1, 1j])[0].item()  # as x + iy
    square = np.array([[-right.imag, right.real], [right.real, right.imag]])
    for cell in [square, *(_cells(points[:count])[:1] if count > 1 else [])]:
        cell = cell + np.linalg.lstsq(steps, moves - steps @ cell)[0]
        if np.linalg.matrix_rank(cell) == 2:
            start = (points - pinned[0]) @ np.linalg.inv(cell)
            yield from (_widened(start, count), start.clip(-1e4, 1e4))


def _cells(points: Array) -> list[Array]:
    """Return first cells, the likeliest first. Each is a step down and a step to the right, as
    [(down, right), (x, y)]. The first `VOTERS` of the points have a say."""
    nearest = KDTree(points).query(points[:VOTERS], min(NEIGHBOURS, len(points)))[1]
    steps = points[nearest] - points[:VOTERS, None]
    lengths = np.linalg.norm(steps, axis=2)
    # A doubled detection is no step.
    is_real = lengths > 0.2 * np.median(lengths[:, min(3, len(points) - 1)]) * (len(points) > 4)
    downs, rights = (_commonest(steps, np.where(is_real, lengths, np.inf), axis) for axis in (1, 0))
    quarter = np.array([[0, 1], [-1, 0]])  # turns a step to the right into one downward
    square = [np.array([right @ quarter, right]) for right in rights[:1]]
    square += [np.array([down, -down @ quarter]) for down in downs[:1]]
    found = [*map(np.array, product(downs, rights)), *square]
    return found or [np.eye(2)[::-1] * np.ptp(points, axis=0).max()]


def _commonest(steps: Array, lengths: Array, axis: int) -> list[Array]:
    """Return the commonest vectors among each point's shortest step along an axis. `steps` are
    [point, neighbour, (x, y)]; those to be ignored have infinite `lengths`."""
    lengths = np.where(np.abs(steps[..., 1 - axis]) < CONE * steps[..., axis], lengths, np.inf)
    own = steps[np.arange(len(steps)), lengths.argmin(1)][np.isfinite(lengths.min(1))]
    found: list[Array] = []
    while len(own) and len(found) < STEPS:
        size = np.linalg.norm(own, axis=1)
        is_like = np.linalg.norm(own[:, None] - own, axis=2) < LIKE_STEP * size[:, None]
        best = own[is_like[(is_like.sum(1) / np.sqrt(size)).argmax()]].mean(0)
        is_near = np.linalg.norm(own - best, axis=1) < 2 * LIKE_STEP * np.linalg.norm(best)
        found.append(own[is_near].mean(0))
        own = own[~is_near]
    return found


def _widened(start: Array, count: int) -> Array:
    """Return better places than those of the first cell, which are `start`. Each round fits to the
    points that lie near nodes within a wider reach. Only the first `count` points have a say."""
    places, apart = start, np.linalg.norm(start[:count], axis=1)
    rounds = np.log(max(1, np.quantile(apart, 0.98) / FIRST_REACH)) / np.log(WIDENING)
    for reach in FIRST_REACH * WIDENING ** np.arange(min(int(rounds), 14) + 4):
        nodes = places[:count].round()
        misses = np.linalg.norm(places[:count] - nodes, axis=1)
        own = np.flatnonzero((apart <= reach) & (misses < NEAR))
        weights = np.sqrt(1 - np.square(misses[own] / NEAR))[:, None]
        places = _homography(start, own, nodes[own], weights)
        if len(own) >= ENOUGH_FOR_LENS:
            places = places + _lens(places, own, nodes[own] - places[own])
    return _straightened(np.nan_to_num(places).clip(-1e4, 1e4), count)


def _straightened(places: Array, count: int) -> Array:
    """Return the places with each row and each column moved by its own mean miss. Rows that were
    laid by hand lie a little to one side, each as a whole."""
    for axis in (1, 0, 1, 0):
        nodes = places.round()
        line = np.unique(nodes[:, 1 - axis], return_inverse=True)[1]
        misses = places - nodes
        counts = (np.linalg.norm(misses, axis=1) < NEAR) & (np.arange(len(places)) < count)
        shifts = np.bincount(line, misses[:, axis] * counts) / (
            np.bincount(line, counts) + STRAIGHT
        )
        places[:, axis] -= shifts[line]
    return places


def _homography(start: Array, own: Array, nodes: Array, weights: Array) -> Array:
    """Return `start` under the homography that takes its points `own` to their `nodes`, and changes
    least where they leave it open: by least squares in node * (1 + tilt . p) = p + change . (p, 1).
    """
    whole = np.column_stack([start, np.ones(len(start))])
    blank, p = np.zeros((len(own), 3)), whole[own]
    design = np.block([[p, blank, -nodes[:, :1] * p[:, :2]], [blank, p, -nodes[:, 1:] * p[:, :2]]])
    both = np.tile(weights, (2, 1))
    design, wanted = design * both, (nodes - start[own]).T.ravel() * both[:, 0]
    stiffness = np.diag([1, 1, 0.01, 1, 1, 0.01, 10, 10])
    found = np.linalg.solve(design.T @ design + stiffness, design.T @ wanted)
    moved = start + whole @ found[:6].reshape(2, 3).T
    return np.asarray(moved / (1 + start @ found[6:]).clip(0.2)[:, None])


def _lens(places: Array, own: Array, wanted: Array) -> Array:
    """Return a cubic correction for all places, fitted to the moves `wanted` by the points `own`.
    A lens that bends the rows needs one."""
    scaled = (places / np.abs(places[own]).max()).clip(-1.5, 1.5)
    powers = [(i, j) for i in range(4) for j in range(4 - i)]
    terms = np.column_stack([scaled[:, 0] ** i * scaled[:, 1] ** j for i, j in powers])
    normal = terms[own].T @ terms[own] + 0.3 * np.eye(len(powers))
    return np.asarray(terms @ np.linalg.solve(normal, terms[own].T @ wanted))


def closely_filled(places: Array, shape: Array) -> float:
    """Return how many nodes are filled in the fullest window of that `shape`, each counted by how
    near its nearest point is."""
    filling = Filling(places, np.linalg.norm(places - places.round(), axis=1) < NEAR, 2)
    is_inside = filling.fullest(shape)[0].holds(filling.nodes)
    return float(np.exp(-filling.squares[is_inside] / (2 * SCATTER**2)).sum())
