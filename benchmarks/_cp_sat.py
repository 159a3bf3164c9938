"""A labelling problem whose labels each name at most one region, stated for OR-Tools CP-SAT."""

from itertools import combinations

import numpy as np
from ortools.sat.python import cp_model

from labeler.regions.relations import holds
from labeler.solve.problem import Problem

SCALE = 100_000


def cp_sat(problem: Problem, time_limit: float = 60) -> tuple[float, float]:
    """The solver's own seconds on one worker, without building the model, and the best cost.
    The cost is NaN if it is not proven."""
    model, every = cp_model.CpModel(), np.arange(len(problem.scene))
    takes = [{r: model.new_bool_var("") for r in np.flatnonzero(row)} for row in problem.edges]
    absent = [model.new_bool_var("") for _ in takes]
    terms = list(zip(absent, problem.absent, strict=True))
    for label, choices in enumerate(takes):
        model.add_exactly_one(
            [*choices.values(), *[absent[label]] * int(not problem.fewest[label])]
        )
        terms += [(v, problem.costs[label, r] - problem.unnamed[r]) for r, v in choices.items()]
    for region in every:
        model.add_at_most_one(choices[region] for choices in takes if region in choices)
    for pair in problem.pairs:
        table = holds(problem.scene, pair.predicate, every, every)
        excuses = [] if problem.fewest[pair.b] else [absent[pair.b]]
        if pair.weight:
            excuses.append(model.new_bool_var(""))
            terms.append((excuses[-1], pair.weight))
        for r, taken in takes[pair.a].items():
            model.add_bool_or(
                [~taken, *excuses, *(v for s, v in takes[pair.b].items() if table[r, s])]
            )
    for chain in problem.chains:
        for i, j in combinations(range(len(chain)), 2):
            links = np.rint(SCALE * problem.links[min(j - i, len(problem.links)) - 1]).astype(int)
            paid = model.new_int_var(0, links.max(), "")
            terms.append((paid, 1 / SCALE))
            for r, taken in takes[chain[i]].items():
                owed = sum(links[r, s] * v for s, v in takes[chain[j]].items())
                model.add(paid >= owed).only_enforce_if(
                    taken, *(absent[x] for x in chain[i + 1 : j])
                )
    model.minimize(sum(round(SCALE * cost) * variable for variable, cost in terms))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = time_limit
    is_proven = solver.solve(model) == cp_model.OPTIMAL
    cost = solver.objective_value / SCALE + problem.unnamed.sum()
    return solver.wall_time, cost if is_proven else np.nan
