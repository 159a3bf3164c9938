"""State a spec's grids, even runs and numberings, which depend on where the candidates lie."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from labeler.arrays import Array
from labeler.layouts.lines import lines_of
from labeler.layouts.steps import step_places
from labeler.regions.measurements import available, measure, positions
from labeler.regions.relations import COMPARISONS, IN_LINES, Predicate, holds
from labeler.regions.scene import Scene
from labeler.solve.building import state_rules
from labeler.solve.problem import ROW, Lattice, Pair, Partnering, Problem
from labeler.spec.model import Spec
from labeler.spec.relations import Relation

Rule = TypeVar("Rule", Pair, Partnering)
# Unless the spec says, a region may miss its node by so many times what most do; within limits.
SLACK, MOST, TOLERANCES = 2.3, 0.85, (0.25, 0.4)
STEP_TOLERANCE = 0.3  # in steps of an even run; a stray has a half
WIDEST_BOUND = 4_000_000  # cells of a table that only serves to rule edges out


def build(
    scene: Scene, spec: Spec, *, costs_follow: bool = False, reserved: tuple[int, ...] = ()
) -> Problem:
    """Return the problem of a scene, with its layouts. For the options, see `state_rules`.

    Regions that fit none of a rule's labels play no part in its lattice or its lines.
    """
    problem = _with_lines(state_rules(scene, spec, costs_follow=costs_follow, reserved=reserved))
    for rule, relation in enumerate(problem.spec.relations):
        if relation.grid or relation.even:
            problem = _with_lattice(problem, rule, relation)
        elif relation.numbered:
            problem = _with_numbering(problem, rule, relation)
    return problem


def _labels(problem: Problem, relation: Relation) -> Array:
    place = {name: label for label, name in enumerate(problem.labels)}
    return np.array([place[name] for name in relation.labels])


def _candidates(problem: Problem, labels: Array) -> Array:
    is_free = ~np.isin(np.arange(len(problem.scene)), problem.reserved)
    return np.flatnonzero(problem.within_bounds[labels].any(0) & is_free)


def _with_lines(problem: Problem) -> Problem:
    """Return the problem in which each relation that goes by lines knows them."""
    rules: list[Pair | Partnering] = [*problem.pairs, *problem.partnerings]
    own = [rule for rule in rules if rule.predicate.kind in IN_LINES]
    if not own:
        return problem
    relations = (problem.spec.relations[rule] for rule in {x.rule for x in own})
    labels = np.unique(np.concatenate([_labels(problem, relation) for relation in relations]))
    among, told = tuple(_candidates(problem, labels).tolist()), {}
    for predicate in {rule.predicate for rule in own}:
        lines = lines_of(problem.scene, among, int(predicate.kind != "same_column"))
        values = lines.rank if predicate.kind == "reading_order" else lines.line
        told[predicate] = predicate._replace(lines=tuple(values.tolist()))

    def knowing(rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
        return tuple(replace(x, predicate=told.get(x.predicate, x.predicate)) for x in rules)

    return replace(problem, pairs=knowing(problem.pairs), partnerings=knowing(problem.partnerings))


def _with_numbering(problem: Problem, rule: int, relation: Relation) -> Problem:
    """It is a run whose first label is required, if any region is left for it. And a label needs
    as many regions before its own as there are labels before it."""
    labels, fewest = _labels(problem, relation), problem.fewest.copy()
    own = _candidates(problem, labels)
    claimed = np.delete(fewest * problem.within_bounds[:, own].any(1), labels).sum()
    fewest[labels[0]] = max(fewest[labels[0]], len(own) > claimed)
    allowed = np.ones(problem.costs.shape, bool) if problem.allowed is None else problem.allowed
    if len(own) ** 2 <= WIDEST_BOUND:
        predicate = next(pair.predicate for pair in problem.pairs if pair.rule == rule)
        before = holds(problem.scene, predicate, own, own).sum(0)
        allowed[np.ix_(labels, own)] &= np.arange(len(labels))[:, None] <= before
    return replace(problem, fewest=fewest, allowed=allowed)


def _with_lattice(problem: Problem, rule: int, relation: Relation) -> Problem:
    """A region costs its squared miss, in tolerances. Where a cell holds several, it is free."""
    labels, count = _labels(problem, relation), len(problem.scene)
    own, is_roomy = (
        _candidates(problem, labels),
        bool(relation.grid) and problem.most[labels].max() > 1,
    )
    places = np.zeros((count, 2))
    if relation.grid:
        rows, columns = np.indices(np.shape(relation.grid)).reshape(2, -1)
        cells, places = rows * ROW + columns, _grid_places(problem, relation, own, is_roomy)
    else:
        cells = np.arange(len(labels))
        places[own, 1] = _along(problem, relation, own)
    nodes = places.round().astype(np.int64)
    misses = np.linalg.norm(places - nodes, axis=1)
    near = misses[own][misses[own] < TOLERANCES[1]]
    usual = np.clip(SLACK * np.quantile(near, MOST) if len(near) else 0, *TOLERANCES)
    tolerance = relation.tolerance or (
        1 if is_roomy else usual if relation.grid else STEP_TOLERANCE
    )
    lattice = Lattice(rule, labels, cells, nodes @ [ROW, 1], misses <= tolerance, misses)
    costs = problem.costs.copy()
    costs[labels] += np.square(misses / tolerance).clip(max=1) * (not is_roomy)
    return replace(problem, costs=costs, lattices=(*problem.lattices, lattice))


def _grid_places(problem: Problem, relation: Relation, own: Array, is_roomy: bool) -> Array:
    """Of all regions, by the lattice of the `own` ones."""
    from labeler.layouts.lattice import grid_places, piece_centres

    scene, shape = problem.scene, (len(relation.grid), len(relation.grid[0]))
    everywhere = positions(scene)[:, :2]
    points = everywhere[own]
    if is_roomy:
        sizes = measure(scene, "size")[own] if "size" in available(scene) else np.ones(len(own))
        points = piece_centres(points, np.nan_to_num(sizes, nan=1).clip(1e-9), shape)
    return grid_places(points, everywhere, shape)


def _along(problem: Problem, relation: Relation, own: Array) -> Array:
    """The run goes the way that some order of its labels says; else down, or to the right."""
    scene, points = problem.scene, positions(problem.scene)[own]
    places = step_places(points)
    if len(own) < 2:
        return places
    first, last = own[[places.argmin()]], own[[places.argmax()]]
    place = {name: i for i, name in enumerate(relation.run)}
    for other in problem.spec.relations:
        shared = [place[name] for name in other.labels if name in place]
        if other.wording in COMPARISONS and len(shared) > 1:
            is_forward = holds(scene, Predicate(other.wording), first, last).item()
            return places if is_forward == (shared[0] < shared[1]) else -places
    is_upward = scene.axes == "xyz" and np.ptp(points, axis=0).argmax() == 2
    return -places if is_upward else places
