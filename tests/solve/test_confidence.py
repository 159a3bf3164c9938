"""Confidence is the share of the weight of all interpretations, however many there are."""

import numpy as np
import pytest

import labeler
from labeler.matching import _trellis
from labeler.solve import marginals
from labeler.solve.confidence import confidence_of
from labeler.solve.solver import solve
from tests.solve import weighing
from tests.solve.oracle import interpretations, problem_of, random_case


def errors(seed):
    regions, spec = weighing.wide_case(seed)
    true, result = weighing.shares(regions, spec), labeler.label(weighing.table_of(regions), spec)
    return [result.confidence[r] - true[int(r), name] for r, name in result.names.items()]


@pytest.mark.parametrize("seed", range(12))
def test_sums_agree_with_brute_force(seed):
    assert np.abs(errors(seed)).max(initial=0) < 1e-4


@pytest.mark.parametrize("seed", range(12, 18))
def test_walks_agree_with_brute_force(seed, monkeypatch):
    monkeypatch.setattr(_trellis, "MOST_CELLS", 0)
    monkeypatch.setattr(marginals, "LONGEST_LIST", 0)
    assert all(-0.06 < error < 0.02 for error in errors(seed))


def test_rivals_pins_and_unnamed_regions_are_weighed_too():
    for seed in range(300):
        regions, spec, rivals = random_case(seed, most_regions=5)
        if not (costs := interpretations(regions, spec, rivals)):
            continue
        problem = problem_of(regions, spec, rivals)
        pins = solve(problem, 1).found[0][1][: seed % 2]
        problem = problem.with_choices((problem.labels[x], r) for x, r in pins)
        costs = {n: c for n, c in costs.items() if all(n[r] == problem.labels[x] for x, r in pins)}
        answer = solve(problem, 1)
        best, weights = problem.named(answer.found[0][1]), np.exp(-np.array([*costs.values()]))
        in_rivalry = {region for pair in rivals for region in pair}
        for r, found in enumerate(confidence_of(problem, answer).by_region):
            own = weights @ [names[r] == best.get(str(r)) for names in costs] / weights.sum()
            assert found > own - 1e-4 if r in in_rivalry else found == pytest.approx(own, abs=1e-4)


def in_a_row(count):
    return {"id": list(range(count)), "x": np.arange(count), "y": np.zeros(count)}


def test_a_chain_of_20_among_40_has_its_binomial_shares_and_a_warning():
    names, true = [f"a{i}" for i in range(20)], weighing.chain_shares(20, 40)
    spec = {"labels": dict.fromkeys(names), "relations": [{"order": names, "by": "left_of"}]}
    result = labeler.label(in_a_row(40), spec)
    expected = {r: true[names.index(name), int(r)] for r, name in result.names.items()}
    assert result.confidence == pytest.approx(expected, abs=1e-5)
    assert "more than 32 interpretations tie" in result.warnings[0]


def test_like_labels_share_alike_and_the_warning_names_only_them():
    labels = {f"a{i}": {"x": [1, None]} for i in range(20)} | {"first": {"x": [None, 0]}}
    result = labeler.label(in_a_row(21), {"labels": labels}, time_limit=None)
    sure = {name: result.confidence[r] for r, name in result.names.items()}
    assert sure.pop("first") == 1
    assert list(sure.values()) == pytest.approx([1 / 20] * 20, abs=0.02)
    assert ("a19" in result.warnings[0], "first" in result.warnings[0]) == (True, False)


def test_a_fitted_spec_gives_a_doubled_vertebra_half_at_most():
    place = {"x": [0, 0, 0, 0, 0], "y": [0, -8, -12, -10, -10], "z": [0, -33, -68, -103, -103]}
    result = labeler.label(place | {"id": list("abcde")}, "spine")
    doubled = [result.confidence[r] for r in "de" if r in result.names]
    assert doubled and max(doubled) <= 0.5
