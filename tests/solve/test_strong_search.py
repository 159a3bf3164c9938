"""The means that only hard problems call for, on problems small enough for an oracle."""

from itertools import combinations, count, product

import numpy as np
import pytest
import skimage.data
import skimage.measure
from scipy.optimize import LinearConstraint, milp

import labeler
from labeler.solve.search import prune, ranking, scouting
from labeler.solve.solver import solve
from tests.solve.oracle import TESTS, interpretations, problem_of
from tests.solve.test_search import assert_lists, pigeons


@pytest.fixture
def strong(monkeypatch):
    monkeypatch.setattr(prune, "FIRST_WORK", 0)
    monkeypatch.setattr(prune, "FIRST_TURN", 200)
    monkeypatch.setattr(scouting, "LARGE", 0)


def dense_case(seed, labels=3, regions=6, counts=(1, 1, 1, 2, [0, 2]), tied=1.0):
    """Most pairs of labels have several soft relations, and many regions have rivals."""
    rng = np.random.default_rng(seed)
    table = [
        {"x": int(x), "y": int(y), "size": int(size)}
        for x, y, size in rng.integers(1, 12, (regions, 3))
    ]
    bounds = {
        f"l{i}": {
            "size": [int(rng.integers(0, 4)), int(rng.integers(8, 13))],
            "count": counts[rng.integers(len(counts))],
            "optional": bool(rng.random() < 0.4),
        }
        for i in range(labels)
    }
    relations = [
        {"a": a, "is": str(kind), "b": b}
        | ({"within": int(rng.integers(2, 9))} if kind == "near" else {})
        | ({"weight": rng.integers(1, 8) / 4} if rng.random() < 0.85 else {})
        for a, b in combinations(bounds, 2)
        if rng.random() < tied
        for kind in rng.permutation(list(TESTS)[:7])[: rng.integers(1, 6)]
    ]
    spec = {"labels": bounds, "relations": relations, "restrictions": []}
    if seed % 2:
        spec |= {"objective": "least-cost", "prices": {"absent": 3, "unnamed": 0.25}}
    rivals = [pair for pair in combinations(range(regions), 2) if rng.random() < 1.2 / regions]
    return table, spec, rivals


@pytest.mark.parametrize("batch", range(4))
def test_dense_soft_relations_and_rivals_equal_brute_force(batch, strong):
    for seed in range(75 * batch, 75 * batch + 75):
        case = dense_case(seed, regions=4 + seed % 3)
        assert_lists(problem_of(*case), interpretations(*case), 1 + seed % 3)


def least_by_integer_program(regions, spec, rivals):
    """For labels that have at most one region, under least-cost."""
    names, prices = list(spec["labels"]), spec["prices"]
    size = len(names) * len(regions)
    takes = np.arange(size).reshape(len(names), -1)
    costs = np.zeros(size + len(spec["relations"]))  # then whether each relation is broken
    highest, rows = np.ones(len(costs)), []

    def limit(plus, minus=(), low=-np.inf):
        row = np.zeros(len(costs))
        row[list(plus)], row[list(minus)] = 1, -1
        rows.append((row, low))

    for own, label in zip(takes, spec["labels"].values(), strict=True):
        (low, high), sizes = label["size"], np.array([region["size"] for region in regions])
        costs[own] = ((2 * sizes - low - high) / (high - low)) ** 2 - sum(prices.values())
        highest[own] = (low <= sizes) & (sizes <= high)
        limit(own, low=int(not label["optional"]))
    for group in [*np.arange(len(regions))[:, None], *rivals]:
        limit(takes[:, list(group)].ravel())
    for broken, rule in enumerate(spec["relations"], size):
        costs[broken], highest[broken] = rule.get("weight", 0), "weight" in rule
        first, second = (takes[names.index(rule[end])] for end in "ab")
        for r, region in enumerate(regions):
            fails = [not TESTS[rule["is"]](region, other, rule) for other in regions]
            limit([first[r], *second[fails]], [broken])
    matrix, lows = zip(*rows, strict=True)
    found = milp(
        costs,
        constraints=LinearConstraint(np.array(matrix), lows, 1),
        integrality=1,
        bounds=(0, highest),
        options={"mip_rel_gap": 0},
    )
    rest = prices["absent"] * len(names) + prices["unnamed"] * len(regions)
    return found.fun + rest if found.success else None


def test_larger_problems_equal_an_integer_program(strong):
    for seed in range(1, 13, 2):
        case = dense_case(seed, labels=10, regions=14, counts=[1], tied=0.2)
        found = solve(problem_of(*case), 1, time_limit=None).found
        assert (found[0][0] if found else None) == pytest.approx(least_by_integer_program(*case))


def test_the_bound_holds_wherever_the_search_is_cut(strong, monkeypatch):
    statuses = set()
    for seed in range(30):
        problem = problem_of(*dense_case(seed, labels=10, regions=16, tied=0.3))
        best = solve(problem, 1, time_limit=None).found
        for allowed, top in product((0, 1, 3, 10, 30) if best else (), (1, 4)):

            def check_time(_, looks=count(), allowed=allowed):  # noqa: B008
                if next(looks) >= allowed:
                    raise ranking.Stop

            with monkeypatch.context() as patch:
                patch.setattr(ranking.Ranking, "check_time", check_time)
                cut = solve(problem, top)
            statuses.add(cut.status)
            cost, edges = best[0]
            assert cut.most_named is None or cut.most_named >= len(edges)
            if seed % 2 or (cut.found and len(cut.found[0][1]) == len(edges)):
                assert cut.lower_bound <= cost + 1e-6
    assert statuses == {"unknown", "feasible", "optimal"}


@pytest.mark.parametrize("top", [1, 10, 32])
def test_a_search_that_was_cut_shows_its_gap_and_no_confidence(top, tmp_path, cli):
    scene = pigeons().scene
    table, spec = tmp_path / "regions.csv", tmp_path / "spec.yaml"
    table.write_text("x,y,size\n" + "".join(f"{x},0,1\n" for x in scene.columns["x"]))
    names = ", ".join(f"p{i}" for i in range(14))
    spec.write_text(
        f"labels: {{{names.replace(',', ': {optional: true},')}: {{optional: true}}}}\n"
        f"relations: [{{order: [{names}], by: far, beyond: 50}}]"
    )
    result = labeler.label(table, spec, top, time_limit=0.3)
    assert (result.status, result.confidence_established) == ("feasible", False)
    assert set(result.confidence.values()) == {0}
    assert (result.lower_bound, result.to_dict()["most_named"]) == (0, 14)
    shown = cli("label", table, "--spec", spec, "--top", top, "--time-limit", 0.3).out
    assert "lower bound 0.00, gap 0.00; up to 14 regions" in shown and "not established" in shown


@pytest.mark.parametrize("wanted", [24, [1, None]])
def test_each_coin_is_named_once_on_a_ladder_of_thresholds(wanted):
    spec = {
        "segmentation": {"method": "threshold", "ladder": 16, "fill_holes": True, "smooth": 1},
        "labels": {"coin": {"size": [800, 4000], "eccentricity": [0, 0.5], "count": wanted}},
    }
    result = labeler.label(skimage.data.coins(), spec)
    assert (result.status, len(result.interpretations[0].assignment)) == ("optimal", 24)
    assert skimage.measure.label(result.label_array() > 0).max() == 24
