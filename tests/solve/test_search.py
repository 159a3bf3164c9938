import signal
import threading
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from labeler.solve.search import arrays, prune
from labeler.solve.solver import solve
from labeler.solve.stages import stages
from labeler.solve.verifier import Verifier
from tests.solve.oracle import as_names, interpretations, problem_of, random_case


def assert_lists(problem, expected, top):
    pruned = solve(problem, None, "prune", None)
    assert pruned == solve(problem, None, "filter", None)
    assert pruned.status == ("optimal" if expected else "infeasible")
    assert len(pruned.found) == len(expected)
    assert {as_names(problem, e): cost for cost, e in pruned.found} == pytest.approx(
        expected, abs=1e-6
    )
    assert all(a[0] <= b[0] for a, b in pairwise(pruned.found))
    for strategy in ("prune", "filter"):
        assert solve(problem, top, strategy, None).found == pruned.found[:top]


@pytest.mark.parametrize("batch", range(8))
def test_both_strategies_list_what_brute_force_lists(batch, monkeypatch):
    if batch % 2:  # the paths that only large scenes take
        monkeypatch.setattr(arrays, "SHARED_AXIS", 0)
        monkeypatch.setattr(prune, "FIRST_WORK", 0)
    for seed in range(150 * batch, 150 * batch + 150):
        case = random_case(seed)
        assert_lists(problem_of(*case), interpretations(*case), 1 + seed % 4)


def test_pins_and_forbids_filter_the_interpretations():
    for seed in range(200):
        regions, spec, rivals = random_case(seed)
        if len(regions) > 1:
            last = list(spec["labels"])[-1]
            problem = problem_of(regions, spec, rivals).with_choices({"a": 0}, {last: "1"})
            expected = interpretations(
                regions, spec, rivals, lambda n, last=last: n[0] == "a" and n[1] != last
            )
            assert_lists(problem, expected, 2)


def test_links_between_neighbours_are_charged_across_gaps():
    for seed in range(300):
        regions, spec, rivals = random_case(seed, most_regions=5)
        chain = [n if label["count"] == 1 else None for n, label in spec["labels"].items()]
        links = np.random.default_rng(seed).integers(0, 9, (2, len(regions), len(regions))) / 4
        expected = interpretations(regions, spec, rivals)
        for names in expected:
            present = [(i, names.index(n)) for i, n in enumerate(chain) if n and n in names]
            expected[names] += sum(
                links[min(j - i, 2) - 1, r, s] for (i, r), (j, s) in pairwise(present)
            )
        members = tuple(i if name else -1 for i, name in enumerate(chain))
        problem = replace(problem_of(regions, spec, rivals), chains=(members,), links=links)
        assert_lists(problem, expected, 1 + seed % 3)


def row_of(count):
    return [{"x": i, "y": 0, "size": 1 + i % 7} for i in range(count)]


def test_countless_ties_come_out_at_once_in_the_regions_order():
    problem = problem_of(row_of(5000), {"labels": {"rod": {"count": 3}, "tag": {}}})
    answer = solve(problem, 2)
    assert answer.status == "optimal"
    assert [[region for _, region in edges] for _, edges in answer.found] == [
        [0, 1, 2, 3],
        [0, 1, 2, 4],
    ]


def test_many_copies_under_a_restriction_are_proven_best():
    sizes = np.random.default_rng(0).uniform(0, 100, 100)
    is_middling = abs(sizes - 50) <= 20
    restriction = {"at_most": 5, "where": {"size": [30, 70]}}
    spec = {"labels": {"rod": {"size": [0, 100], "count": 40}}, "restrictions": [restriction]}
    answer = solve(problem_of([{"x": 0, "y": 0, "size": size} for size in sizes], spec))
    costs = ((sizes - 50) / 50) ** 2
    cheapest = sum([*sorted(costs[is_middling])[:5], *sorted(costs[~is_middling])[:35]])
    assert (answer.status, answer.found[0][0]) == ("optimal", pytest.approx(cheapest))


def pigeons(**label):
    """Fourteen labels that must all be apart, for thirteen tight clusters."""
    regions = [{"x": 100 * (i // 3) + i % 3, "y": 0, "size": 1} for i in range(39)]
    names = [f"p{i}" for i in range(14)]
    relations = [{"order": names, "by": "far", "beyond": 50}]
    return problem_of(regions, {"labels": dict.fromkeys(names, label), "relations": relations})


@pytest.mark.parametrize("strategy", ["prune", "filter"])
def test_running_out_of_time_claims_no_proof(strategy):
    assert solve(pigeons(), 1, strategy, 0.1).status == "unknown"


@pytest.mark.parametrize("strategy", ["prune", "filter"])
def test_ctrl_c_stops_a_search_without_a_time_limit(strategy):
    problem, before = pigeons(), signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        solve(problem, 1, strategy, None)
    signal.signal(signal.SIGINT, before)


def test_running_out_of_time_keeps_the_best_so_far():
    answer = solve(pigeons(optional=True), 1, "prune", 0.3)
    assert (answer.status, len(answer.found[0][1])) == ("feasible", 13)


def test_the_verifier_rejects_what_brute_force_rejects():
    rng = np.random.default_rng(0)
    for seed in range(200):
        regions, spec, rivals = random_case(seed)
        spec.setdefault("objective", "least-cost")
        problem, valid = problem_of(regions, spec, rivals), interpretations(regions, spec, rivals)
        labels = rng.integers(-2, len(problem.labels), len(regions)).tolist()
        edges = tuple(sorted((x, r) for r, x in enumerate(labels) if x >= 0))
        violations = list(Verifier(problem, range(len(regions))).breaches(edges))
        assert bool(violations) == (as_names(problem, edges) not in valid)


def test_each_stage_counts_what_it_leaves():
    spec = {
        "labels": {"a": {}, "b": {}},
        "restrictions": [{"at_most": 0, "labels": ["a"], "where": {"x": [0, 0]}}],
        "relations": ["a left_of b"],
    }
    problem = problem_of(row_of(4), spec)
    counted = stages(problem, solve(problem))
    assert [(s.candidates, s.is_exact) for s in counted] == [
        (16, True),
        (12, True),
        (9, True),
        (3, True),
    ]


def test_stages_that_are_not_counted_have_at_least_as_many_as_they_say():
    skipped = 0
    for seed in range(300):
        case = random_case(seed)
        problem = problem_of(*case)
        last = stages(problem, solve(problem), cap=4)[-1]
        skipped += not last.is_exact
        assert last.candidates == min(4, len(interpretations(*case)))
    assert skipped > 30
