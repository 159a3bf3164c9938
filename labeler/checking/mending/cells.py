"""Share a shape among its cores. Each core's share is a cell: one object, by the look of it."""

from itertools import combinations

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.checking.mending.blocks import Blocks, blocks_of, improved
from labeler.checking.mending.cores import Cores, cores_of
from labeler.checking.mending.likeness import Likeness
from labeler.checking.mending.pitch import add_missing_cores, without_detours
from labeler.checking.mending.samples import Samples

SECOND_CORE = 0.4  # of the mass of its region's first core: what another needs to count
ANY_CORE = 0.003  # the same, where the spec does not say that an object has one core
STUNTED = 0.3  # a cell's size times its depth, against its neighbours': less is no object
STUNTED_IF_CUT = 0.4  # the same for a second core in a region that the frame cuts
OFF_LINE = 1.3  # times its neighbours' depth: how far a second core may lie from its run's line
BEND = 0.4  # and further by this share of its distance along the line from the nearest
SHALLOW = 0.72  # of its neighbours' depth: a first core that is less deep must lie on the line too
FUSED = 0.15  # of a region
MIXED = 0.06  # of a core: so much under another id casts doubt on both
DRAWN, DOUBTED = 0.1, 0.7  # the price of a cut along a border of the input, against elsewhere
LIKENESS, LOYALTY = 6.0, 2.0  # the gain of an object's worth of blocks that fit, or that stay


def cells_of(samples: Samples, is_cut: Array, has_core: bool, is_run: bool) -> tuple[Array, Array]:
    """Return each sample's cell, or -1 where no core is reached; and by owner, whether so much of
    it is fused to others that the cells say little. Owners that are cut may be of any size."""
    cores = cores_of(samples, len(is_cut))
    deadline.check()
    blocks, owner = blocks_of(samples, cores), cores.shares.argmax(1)
    heaviest = np.zeros(len(is_cut))
    np.maximum.at(heaviest, owner, cores.mass)
    weight = cores.mass / heaviest[owner]
    seeds = np.flatnonzero(weight >= (SECOND_CORE if has_core else ANY_CORE))
    if is_run:
        firsts = np.flatnonzero(weight == 1)
        is_spared = is_cut[owner[seeds]] & (weight[seeds] == 1)
        seeds = seeds[is_spared | [_is_in_run(cores, seed, firsts) for seed in seeds.tolist()]]
    while has_core and len(seeds) > 1:
        deadline.check()
        is_spared = is_cut[owner[seeds]] & (weight[seeds] == 1)
        stature = _stature(blocks, cores, seeds, _nearest_seed(blocks, seeds))
        stunted = np.flatnonzero(
            (stature < np.where(is_cut[owner[seeds]], STUNTED_IF_CUT, STUNTED)) & ~is_spared
        )
        if not len(stunted):
            break
        # The least in each region goes first, and leaves its share to the others.
        stunted = stunted[stature[stunted].argsort()]
        seeds = np.delete(seeds, stunted[np.unique(owner[seeds[stunted]], return_index=True)[1]])
    seeds = without_detours(cores, seeds) if is_run else seeds
    cell = _grown(blocks, cores, seeds, is_cut, is_run and len(seeds) > 1)
    if is_run and len(seeds) > 3:
        parted, more = add_missing_cores(samples, cores, seeds, cell[blocks.block])
        if len(more) > len(seeds):
            blocks = blocks_of(samples, parted)
            cell = _grown(blocks, parted, more, is_cut, is_run)
    fused = np.bincount(samples.owner, cores.is_fused, len(is_cut))
    return cell[blocks.block], fused >= FUSED * np.bincount(samples.owner, minlength=len(is_cut))


def _is_in_run(cores: Cores, seed: int, firsts: Array) -> bool:
    """Whether a core is on the line through two first cores near it, or is a first as deep."""
    others = firsts[firsts != seed]
    offsets = cores.centre[others] - cores.centre[seed]
    order = np.linalg.norm(offsets, axis=1).argsort()[:4]
    nearest = offsets[order]
    usual = cores.depth[others[order[:3]]].max(initial=0)
    if seed in firsts and cores.depth[seed] >= SHALLOW * usual:
        return True
    for a, b in combinations(nearest, 2):
        along = (b - a) / max(float(np.linalg.norm(b - a)), 1e-9)
        bend = BEND * np.abs(nearest @ along).min()
        if np.linalg.norm(a - (a @ along) * along) < OFF_LINE * usual + bend:
            return True
    return len(nearest) < 2


def _nearest_seed(blocks: Blocks, seeds: Array) -> Array:
    """By block, going by way of its own region where it can; -1 if there is no way."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    one, other = blocks.ends
    length = np.linalg.norm(blocks.centre[one] - blocks.centre[other], axis=1)
    length += 10 * blocks.side * (blocks.owner[one] != blocks.owner[other])
    graph = coo_array((length, blocks.ends.astype(np.int32)), (len(blocks.core),) * 2).tocsr()
    starts = np.flatnonzero(np.isin(blocks.core, seeds) & blocks.is_heart)
    source = dijkstra(graph, False, starts, return_predecessors=True, min_only=True)[2]
    return np.where(source >= 0, seeds.searchsorted(blocks.core[source.clip(0)]), -1)


def _stature(blocks: Blocks, cores: Cores, seeds: Array, cell: Array) -> Array:
    """Each cell's size times its depth, against the median of the larger of those nearby."""
    bulk = np.bincount(cell + 1, blocks.volume, len(seeds) + 1)[1:] * cores.depth[seeds]
    apart = np.linalg.norm(cores.centre[seeds, None] - cores.centre[seeds], axis=-1)
    nearby = np.sort(bulk[apart.argsort(1)[:, 1:5]], axis=1)
    return np.asarray(bulk / nearby[:, -2:].mean(1))


def _grown(blocks: Blocks, cores: Cores, seeds: Array, is_cut: Array, is_run: bool) -> Array:
    """The cell of each block. An owner is in doubt if it has no core, or several, or shares one."""
    shares = cores.shares[seeds]
    home, is_shared = shares.argmax(1), (shares >= MIXED).sum(1) > 1
    is_doubted = np.bincount(home, minlength=len(is_cut)) != 1
    is_doubted |= (shares[is_shared] >= MIXED).any(0)

    sides = blocks.owner[blocks.ends]
    price = np.where(is_doubted[sides].all(0), DOUBTED, DRAWN)
    strength = blocks.strength * np.where(sides[0] != sides[1], price, 1)
    is_own = (blocks.owner[:, None] == home) & ~is_doubted[home]
    loyalty = LOYALTY * is_own * blocks.volume[:, None]
    is_fixed = np.isin(blocks.core, seeds) & blocks.is_heart
    cell = _nearest_seed(blocks, seeds)
    if not is_run:
        return improved(cell, is_fixed, blocks.ends, strength, loyalty)
    likeness = Likeness(blocks, cores.centre[seeds], ~is_doubted[home] & ~is_cut[home])
    for _ in range(3):
        gain = loyalty + LIKENESS * likeness.scores(cell) * blocks.volume[:, None]
        before, cell = cell, improved(cell, is_fixed, blocks.ends, strength, gain)
        if blocks.volume[cell != before].sum() < 0.1:
            break
    return cell
