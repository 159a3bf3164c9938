"""Names that are mirrored, and volumes that are."""

from collections import Counter

import numpy as np

from labeler.arrays import Array
from labeler.audit.names import NONE
from labeler.explain import wording
from labeler.explain.violations import Violation
from labeler.regions.measurements import measure
from labeler.regions.relations import ANATOMICAL, axis_of
from labeler.solve.problem import Edges, Problem
from labeler.solve.verifier import Verifier
from labeler.spec.spelling import twins

AXES = ("left–right (x)", "front–back (y)", "head–foot (z)")
MOST = 0.75  # of the relations along an axis
FEWEST = 3  # regions that must take part


def flipped(problem: Problem, edges: Edges) -> Violation | None:
    """A volume looks flipped along an axis if most relations along it are the wrong way round.

    Swapped names of left and right do that too, so there only labels without a twin count.
    """
    sided = twins(problem.labels)
    bound, broken = Counter[tuple[int, bool]](), Counter[tuple[int, bool]]()
    regions: dict[int, set[int]] = {0: set(), 1: set(), 2: set()}
    verifier = Verifier(problem, (region for _, region in edges))
    for pair, r, s, is_met in verifier.bound_pairs(edges):
        axis = axis_of(pair.predicate.kind)
        if axis is not None and pair.predicate.kind in ANATOMICAL:
            is_sided = problem.labels[pair.a] in sided or problem.labels[pair.b] in sided
            key = axis, axis == 0 and is_sided
            bound[key] += 1
            broken[key] += not is_met
            regions[axis] |= set() if is_met else {r, s}
    is_reversed = {key: broken[key] >= MOST * bound[key] for key in bound}
    axes = [a for a in range(3) if is_reversed.get((a, False)) and len(regions[a]) >= FEWEST]
    if not axes:
        return None
    if 0 not in axes and is_reversed.get((0, True)) and (0, False) not in bound:
        axes.insert(0, 0)
    message = (
        f"the volume looks flipped along its {wording.listing([AXES[axis] for axis in axes])} "
        f"{'axes' if len(axes) > 1 else 'axis'}; check the orientation in its header"
    )
    return Violation("flipped", (), message + " (or the organs are mirrored)" * (axes == [0]))


def is_mirrored(problem: Problem, given: Array, repaired: Array) -> bool:
    """Whether names move from one side of the scene to the other, for most of those that change."""
    carrier = {label: region for region, label in enumerate(repaired.tolist()) if label != NONE}
    moves = np.array(
        [(r, carrier[x]) for r, x in enumerate(given.tolist()) if carrier.get(x, r) != r]
    )
    if 3 * len(moves) < max(4, (given != NONE).sum()):
        return False
    x = measure(problem.scene, "x")
    sides = np.sign(x[moves] - x[given != NONE].mean())
    return bool((sides.prod(1) < 0).mean() > 0.8)
