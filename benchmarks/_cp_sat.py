"""A labelling problem stated for OR-Tools CP-SAT: a Boolean for each edge."""

from itertools import combinations

import numpy as np
from _peers import Found, bonus_of
from ortools.sat.python import cp_model

from labeler.regions.relations import holds
from labeler.solve.problem import Pair, Problem

SCALE = 100_000
Takes = list[dict[int, cp_model.IntVar]]  # by label and region
Terms = list[tuple[cp_model.IntVar, float]]


def cp_sat(problem: Problem, time_limit: float = 60) -> Found:
    """The solver's own seconds on one worker, without building the model."""
    model, bonus = cp_model.CpModel(), bonus_of(problem)
    takes = [
        {r: model.new_bool_var("") for r in np.flatnonzero(row).tolist()} for row in problem.edges
    ]
    absent = [model.new_bool_var("") for _ in takes]
    terms = list(zip(absent, problem.absent, strict=True))
    for label, choices in enumerate(takes):
        fewest, most = int(problem.fewest[label]), int(problem.most[label])
        if most == 1:
            model.add_exactly_one([*choices.values(), *[absent[label]] * (not fewest)])
        else:
            model.add_linear_constraint(sum(choices.values()), fewest, most)
            model.add_bool_or([absent[label], *choices.values()])
        terms += [
            (v, problem.costs[label, r] - problem.unnamed[r] - bonus) for r, v in choices.items()
        ]
    for group in [*np.arange(len(problem.scene))[:, None], *problem.rivals]:
        model.add_at_most_one(choices[r] for choices in takes for r in group if r in choices)
    for pair in problem.pairs:
        terms += _relation(model, problem, pair, takes, absent)
    terms += _chains(model, problem, takes, absent)
    model.minimize(sum(round(SCALE * cost) * variable for variable, cost in terms))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = time_limit
    status = solver.solve(model)
    edges = None
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        edges = tuple(
            (x, r) for x, own in enumerate(takes) for r, v in own.items() if solver.value(v)
        )
    return Found(solver.wall_time, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), edges)


def _relation(
    model: cp_model.CpModel, problem: Problem, pair: Pair, takes: Takes, absent: list
) -> Terms:
    every = np.arange(len(problem.scene))
    table, terms = holds(problem.scene, pair.predicate, every, every), []
    if problem.most[pair.a] == problem.most[pair.b] == 1:
        excuses = [] if problem.fewest[pair.b] else [absent[pair.b]]
        if pair.weight:
            excuses.append(model.new_bool_var(""))
            terms.append((excuses[-1], pair.weight))
        for r, taken in takes[pair.a].items():
            model.add_bool_or(
                [~taken, *excuses, *(v for s, v in takes[pair.b].items() if table[r, s])]
            )
        return terms
    for r, taken in takes[pair.a].items():
        paid = model.new_int_var(0, int(problem.most[pair.b]) if pair.weight else 0, "")
        model.add(
            paid >= sum(v for s, v in takes[pair.b].items() if not table[r, s])
        ).only_enforce_if(taken)
        terms.append((paid, pair.weight or 0))
    return terms


def _chains(model: cp_model.CpModel, problem: Problem, takes: Takes, absent: list) -> Terms:
    terms = []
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
    return terms
