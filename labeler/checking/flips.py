"""Tell by a vote of a volume's relations whether its axes run the way that they were taken to."""

from collections import Counter
from typing import NamedTuple

from labeler.checking.doubts import Doubt
from labeler.checking.names import without_specks
from labeler.explain import wording
from labeler.regions.relations import ANATOMICAL, axis_of
from labeler.solve.problem import Edges, Problem
from labeler.solve.verifier import bound_pairs
from labeler.spec.sides import twins

AXES = ("left–right (x)", "front–back (y)", "head–foot (z)")
MOST = 0.75  # of the relations along an axis; a few hold by chance even in a flipped volume
FEW = 10  # relations: too few to tell a flip from another cause, where there is a sign of one
FEWEST = 3  # regions that must take part, since two may just have each other's names


class Votes(NamedTuple):
    """Relations, by their axis and by whether they give the side of a label that has a twin."""

    bound: Counter[tuple[int, bool]]
    broken: Counter[tuple[int, bool]]
    at_fault: dict[int, set[int]]  # by axis, the regions that break some

    def bear_out(self, *kinds: tuple[int, bool]) -> bool:
        bound, broken = (sum(count[kind] for kind in kinds) for count in (self.bound, self.broken))
        return bound - broken >= max(FEWEST, MOST * bound)


def _votes(problem: Problem, edges: Edges) -> Votes:
    sided, votes = twins(problem.spec), Votes(Counter(), Counter(), {x: set() for x in range(3)})
    for pair, r, s, is_met in bound_pairs(problem, without_specks(problem.scene, edges)):
        axis = axis_of(pair.predicate.kind)
        if axis is not None and pair.predicate.kind in ANATOMICAL:
            is_sided = problem.labels[pair.a] in sided or problem.labels[pair.b] in sided
            key = axis, axis == 0 and is_sided
            votes.bound[key] += 1
            votes.broken[key] += not is_met
            votes.at_fault[axis] |= set() if is_met else {r, s}
    return votes


def unsettled_axis(problem: Problem, edges: Edges) -> Doubt | None:
    """Return a doubt if the names break a relation along an axis whose direction is only assumed,
    and the other relations along it do not bear that direction out."""
    if not (assumed := problem.scene.assumed_axes):
        return None
    votes = _votes(problem, edges)
    for axis, why in assumed.items():
        is_settled = votes.bear_out((axis, False)) or votes.bear_out((axis, False), (axis, True))
        if votes.at_fault[axis] and not is_settled:
            message = f"either names are wrong, or its {AXES[axis]} axis runs the other way"
            return Doubt("orientation", message, f"it {why}")
    return None


def find_flip(problem: Problem, edges: Edges) -> Doubt | None:
    """A volume looks flipped along an axis if most relations along it are the wrong way round.

    Swapped names of left and right do that too, so there only labels without a twin count.
    """
    bound, broken, regions = _votes(problem, edges)
    is_reversed = {key: broken[key] >= MOST * bound[key] for key in bound}
    axes = [a for a in range(3) if is_reversed.get((a, False)) and len(regions[a]) >= FEWEST]
    is_slight = problem.scene.names_from == "spec" and bound.total() < FEW
    # No flip reverses only some of the left and right, but two swapped names do.
    is_mixed = broken[0, True] > 0 and not is_reversed[0, True]
    if is_slight or not axes or (is_mixed and sum(bound[a, False] for a in axes) < FEW):
        return None
    if 0 not in axes and is_reversed.get((0, True)) and (0, False) not in bound:
        axes.insert(0, 0)
    message = (
        f"the volume looks flipped along its {wording.listing([AXES[axis] for axis in axes])} "
        f"{'axes' if len(axes) > 1 else 'axis'}; check the orientation in its header"
    )
    message += " (or the organs are mirrored)" * (axes == [0])
    return Doubt("flipped", message, "renaming would only hide the flip")
