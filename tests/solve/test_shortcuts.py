"""Trying a few candidates, and searching parts apart, list just what one search does."""

import pytest

from labeler.solve import exhaustive
from labeler.solve.search import apart
from labeler.solve.search.arrays import arrays_of
from labeler.solve.solver import solve
from tests.solve.oracle import as_names, interpretations, problem_of, random_case
from tests.solve.test_search import assert_lists


@pytest.mark.no_cover
def test_trying_each_candidate_lists_what_brute_force_lists(monkeypatch):
    monkeypatch.setattr(exhaustive, "MOST_CELLS", 100)
    monkeypatch.setattr(exhaustive, "MOST_CANDIDATES", 1000)
    tried = 0
    for seed in range(1000):
        case = random_case(seed)
        for problem, allowed in [(problem_of(*case), lambda names: True), *pinned(case)]:
            if exhaustive.all_interpretations(problem) is not None:
                tried += 1
                assert_lists(problem, interpretations(*case, allowed), 1 + seed % 4)
    assert tried > 300


def pinned(case):
    if case[0]:
        yield problem_of(*case).with_choices({"a": 0}), lambda names: names[0] == "a"


def in_one(cases):
    """Each case has sizes of its own, and the first one's objective and prices."""
    regions, rivals, spec = [], [], {"labels": {}, "relations": [], "restrictions": []}
    for k, (own_regions, own, own_rivals) in enumerate(cases):

        def renamed(value, k=k):
            if isinstance(value, list):
                return [renamed(x) for x in value]
            return f"{value}{k}" if value in tuple("abcd") else value

        rivals += [(len(regions) + r, len(regions) + s) for r, s in own_rivals]
        regions += [region | {"size": region["size"] + 100 * k} for region in own_regions]
        for name, label in own["labels"].items():
            size = [100 * k + (50 if x is None else x) for x in label["size"]]
            spec["labels"][f"{name}{k}"] = label | {"size": size, "optional": True}
        for key in ("relations", "restrictions"):
            spec[key] += [{a: renamed(b) for a, b in rule.items()} for rule in own[key]]
    spec["labels"] = dict(sorted(spec["labels"].items()))  # so that the parts interleave
    return regions, cases[0][1] | spec, rivals


def test_parts_searched_apart_give_the_list_of_one_search(monkeypatch):
    monkeypatch.setattr(apart, "FEWEST_EDGES", 0)
    taken_apart = 0
    for seed in range(200):
        case = in_one([random_case(3 * seed + k, most_regions=3) for k in range(3)])
        problem = problem_of(*case)
        if seed % 4 == 0 and case[0]:
            problem = problem.with_choices({"a0": 0})
        taken_apart += len(apart._groups(arrays_of(problem))) > 1
        whole = solve(problem, None, "prune", None)
        for top in (1, 7):
            answer = solve(problem, top, "prune", None)
            assert (answer.status, answer.found) == (whole.status, whole.found[:top])
    assert taken_apart > 70


def two_parts(hard):
    """Fourteen labels that must be apart in thirteen clusters; and an easy pair."""
    regions = [{"x": 100 * (i // 3) + i % 3, "y": 0, "size": 1} for i in range(39)]
    regions += [{"x": x, "y": 0, "size": 9} for x in (0, 1)]
    names = [f"p{i}" for i in range(14)]
    labels = {name: {"size": [1, 1], "optional": True} for name in names}
    labels |= {name: {"size": [9, 9]} for name in "ab"}
    relations = [{"order": names, "by": "far", "beyond": 50}, *hard]
    return problem_of(regions, {"labels": labels, "relations": relations})


def test_a_part_that_runs_out_of_time_leaves_the_others_solved():
    problem = two_parts(["a right_of b"])
    answer = solve(problem, 1, "prune", 0.4)
    names = as_names(problem, answer.found[0][1])
    assert (answer.status, names[-2:], names.count(None)) == ("feasible", ("b", "a"), 26)
    assert answer.most_named >= 15


@pytest.mark.parametrize("hard", [["a left_of b", "a right_of b"], ["a above b"]])
def test_one_part_without_an_interpretation_settles_it(hard):
    assert solve(two_parts(hard), 1, "prune", None).status == "infeasible"
