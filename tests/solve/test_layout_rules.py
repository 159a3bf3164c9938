"""Numberings, partners, grids and even runs are rules of the search, as brute force has them."""

import math
from collections import Counter

import pytest

from labeler.solve.outcome import Outcome
from labeler.solve.solver import solve_in_part
from tests.solve.oracle import as_names, interpretations, problem_of, random_layout_case

FORMS = ("numbered", "each", "grid", "even")
SEEDS = range(150)


@pytest.mark.parametrize("strategy", ["prune", "filter"])
@pytest.mark.parametrize("form", FORMS)
def test_the_list_is_that_of_brute_force(form, strategy):
    for seed in SEEDS:
        case = random_layout_case(seed, form)
        expected = interpretations(*case)
        for top in (None, 1, 3):
            problem, answer = solve_in_part(problem_of(*case), top, strategy)
            costs = [cost for cost, _ in answer.found]
            assert costs == pytest.approx(sorted(expected.values())[:top]), seed
            named = [as_names(problem, edges) for _, edges in answer.found]
            assert [expected.get(names) for names in named] == pytest.approx(costs), seed
            assert len(set(named)) == len(named)


@pytest.mark.parametrize("form", FORMS)
def test_probabilities_and_readings_are_those_of_brute_force_for_any_top(form):
    for seed in SEEDS:
        case = random_layout_case(seed, form)
        if not (expected := interpretations(*case)):
            continue
        total, shares = sum(math.exp(-cost) for cost in expected.values()), Counter()
        for names, cost in expected.items():
            shares.update({(str(r), x): math.exp(-cost) / total for r, x in enumerate(names) if x})
        for top in (1, None):
            outcome = Outcome(*solve_in_part(problem_of(*case), top))
            found = {(r, x): p for r, own in outcome.probabilities.items() for x, p in own.items()}
            for key in {*shares, *found}:
                assert found.get(key, 0) == pytest.approx(shares[key], abs=0.01), seed
            earlier = [as_names(outcome.problem, outcome.best)]
            for cost, edges, _ in outcome.other_readings:
                others = [c for n, c in expected.items() if all(renames(n, x) for x in earlier)]
                assert cost == pytest.approx(min(others)), seed
                earlier.append(as_names(outcome.problem, edges))
            left = [n for n in expected if all(renames(n, x) for x in earlier)]
            assert len(earlier) == 9 or not left, seed


def renames(names, others):
    return any(x and y and x != y for x, y in zip(names, others, strict=True))
