"""Samples gathered into small blocks, and the cheapest way to share those among some cores."""

from dataclasses import dataclass

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.checking.mending.cores import Cores
from labeler.checking.mending.samples import Samples

SIDE = 1 / 7  # of a block, against that of a cube as large as the typical object
USUAL_DEPTH = 1 / 15  # in the same unit: a cut through thicker matter costs more than its area
SWEEPS = 3


@dataclass(frozen=True, eq=False)
class Blocks:
    """No block crosses a border of the input, or a ridge between two basins."""

    block: Array  # by sample
    owner: Array
    core: Array
    is_heart: Array
    centre: Array
    volume: Array  # in typical objects
    ends: Array  # [2, face]: the blocks that touch
    strength: Array  # by face: the price of cutting there
    side: float
    samples: Samples

    def at(self, points: Array) -> Array:
        """Return the block at each of the points, or -1."""
        found = self.samples.at(np.rint(points / self.samples.steps).astype(int))
        return np.where(found >= 0, self.block[found], -1)


def blocks_of(samples: Samples, cores: Cores) -> Blocks:
    deadline.check()
    dimensions, side = len(samples.grid), SIDE * samples.side
    boxes = (samples.points // side).astype(np.int64)
    key = np.ravel_multi_index(tuple(boxes.T), tuple(boxes.max(0) + 1))
    key = np.unique(key * len(key) + cores.basin, return_inverse=True)[1]
    key = (key * (samples.owner.max() + 1) + samples.owner) * 2 + cores.is_heart
    _, first, block, counts = np.unique(key, True, True, True)
    one, other, area = samples.faces
    thickness = np.minimum(samples.depth[one], samples.depth[other]) / (USUAL_DEPTH * samples.side)
    is_between = block[one] != block[other]
    pairs, face = np.unique(
        (block[one] * len(first) + block[other])[is_between], return_inverse=True
    )
    return Blocks(
        block,
        samples.owner[first],
        cores.core[first],
        cores.is_heart[first],
        np.column_stack([np.bincount(block, axis) / counts for axis in samples.points.T]),
        counts * samples.steps.prod() / samples.side**dimensions,
        np.array(np.divmod(pairs, len(first))),
        np.bincount(face, (area * thickness)[is_between]) / samples.side ** (dimensions - 1),
        side,
        samples,
    )


def improved(cell: Array, is_fixed: Array, ends: Array, strength: Array, gain: Array) -> Array:
    """Move blocks between each two touching cells, by a minimum cut, while that pays.

    These are the swap moves of Boykov, Veksler and Zabih (2001). `gain` is [block, cell], and a
    block with the cell -1 takes no part.
    """
    cell, settled = cell.copy(), set[tuple[int, int]]()
    for _ in range(SWEEPS):
        low, high = np.sort(cell[ends], axis=0)
        touching = set(
            zip(*np.array([low, high])[:, (low >= 0) & (low < high)].tolist(), strict=True)
        )
        for a, b in sorted(touching - settled):
            deadline.check()
            free = np.flatnonzero(((cell == a) | (cell == b)) & ~is_fixed)
            node = np.select([cell == a, cell == b], [0, 1], -1)
            node[free] = 2 + np.arange(len(free))
            is_inside = (node[ends] >= 0).all(0)
            is_a = _minimum_cut(
                node[ends[:, is_inside]], strength[is_inside], gain[free, a] - gain[free, b]
            )
            after = np.where(is_a, a, b)
            if (after != cell[free]).any():
                settled = {pair for pair in settled if not {a, b} & set(pair)}
            cell[free] = after
            settled.add((a, b))
    return cell


def _minimum_cut(ends: Array, strength: Array, pull: Array) -> Array:
    """Whether each node from 2 on falls to node 0 rather than to 1. `pull` draws it to node 0."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    nodes = 2 + len(pull)
    one, other = np.concatenate([ends, [pull < 0, np.arange(2, nodes)]], axis=1)
    weights = np.concatenate([strength, np.abs(pull)]) * (one != other)
    whole = np.ceil(weights * (1e6 / max(weights.sum(), 1e-12))).astype(np.int32)
    places = np.append(one, other).astype(np.int32), np.append(other, one).astype(np.int32)
    graph = coo_array((np.tile(whole, 2), places), (nodes, nodes)).tocsr()
    residual = graph - maximum_flow(graph, 0, 1).flow
    residual.eliminate_zeros()
    is_reached = np.zeros(nodes, bool)
    is_reached[breadth_first_order(residual, 0, return_predecessors=False)] = True
    return is_reached[2:]
