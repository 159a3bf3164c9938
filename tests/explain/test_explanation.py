import copy

import numpy as np
import pytest

import labeler
from labeler.explain.conflict import QuickXplain
from tests.samples import CONVEYOR, PAIR, blocks
from tests.solve.oracle import interpretations, problem_of, random_case


def is_feasible_under(kept, regions, spec, rivals):
    """By brute force, on a spec from which the other rules are struck out."""
    spec = copy.deepcopy(spec)
    for i, label in enumerate(spec["labels"].values()):
        label |= {} if ("bound", i) in kept else {"size": [0, None]}
        label |= {} if ("count", i) in kept else {"optional": True}
    runs = [rule for rule in spec["relations"] if "run" in rule]
    for rule in runs:  # that no label is missing is a rule of its own
        spec["relations"][-1] = rule | {"may_skip": rule["run"]}
    for kind in ("relation", "restriction"):
        spec[f"{kind}s"] = [rule for i, rule in enumerate(spec[f"{kind}s"]) if (kind, i) in kept]
    spec["relations"] += [
        {key: r[key] for key in ("run", "may_skip")} for r in runs if ("run", 0) in kept
    ]
    return bool(interpretations(regions, spec, rivals if ("rivals", 0) in kept else ()))


def infeasible_cases():
    cases = (random_case(seed, most_regions=4) for seed in range(400))
    return [case for case in cases if len(case[0]) > 1 and not interpretations(*case)]


def test_a_conflict_conflicts_and_stops_without_any_one_member():
    cases = infeasible_cases()
    assert len(cases) > 50
    for case in cases:
        conflict = set(QuickXplain(problem_of(*case), None).conflict())
        assert not is_feasible_under(conflict, *case)
        assert all(is_feasible_under(conflict - {rule}, *case) for rule in conflict)


def test_the_rules_that_a_remedy_touches_are_enough_and_all_needed():
    for case in infeasible_cases():
        explainer = QuickXplain(problem_of(*case), None)
        touched = {step.rule for step in explainer.remedy(explainer.conflict())}
        rest = set(explainer.rules) - touched
        assert is_feasible_under(rest, *case)
        assert not any(is_feasible_under(rest | {rule}, *case) for rule in touched)


def test_a_near_miss_is_named_with_the_smallest_loosening():
    result = labeler.label(blocks(), {"labels": {"heart": {"size": [250, 400]}}})
    assert result.reason.startswith(
        "no region is within heart's size bounds; the nearest is region 9, 20% too small"
    )
    assert result.explain().endswith("let heart's size be between 200 and 400")


def test_a_distance_is_loosened_just_enough():
    spec = PAIR | {"relations": ["small near large within 20"]}
    assert labeler.label(blocks(), spec).explain().endswith("to 22.83")  # √(20² + 11²) = 22.825


def test_labels_that_compete_are_named():
    spec = {"labels": {"a": {"size": [1, 50]}, "b": {"size": [1, 60]}, "c": {"optional": True}}}
    assert (
        labeler.label(blocks(), spec).reason
        == "a and b need 2 regions, but compete for 1: region 5"
    )


@pytest.mark.parametrize(
    ("question", "answer"),
    [
        ("rod=3", "region 3 has size 5399, but rod's size is between 200 and 900"),
        ("rod=8", "rod near housing within 150"),
        ("rod=8", "rod (region 8) must be near housing (region 2)"),
        ("rod=1", "which is 0.14 more.\n  rod: 7 → 1"),  # ((377 - 550)² - (437 - 550)²) / 350²
        ("tag", "holds     tag inside housing\n  cost      0.25"),  # ((35 - 50) / 30)²
    ],
)
def test_why_and_why_not(cli, question, answer):
    assert answer in cli("explain", *CONVEYOR, question).out


def test_confidence_is_the_share_of_the_weight_that_agrees_whatever_top_is():
    spec = {"labels": {"a": {"size": [0, 200]}}}  # costs 0.76² and 1
    for top in (1, None):
        assert labeler.label(blocks(), spec, top).confidence == pytest.approx(
            {"5": 0.6041}, abs=1e-4
        )


def test_amounts_are_explained_in_the_units_of_the_spec():
    cube = np.zeros((20, 20, 20), np.uint8)
    cube[:10, :10, :10] = 1  # 1,000 voxels of 27 mm3

    def explained(size):
        return labeler.label(cube, {"labels": {"a": {"size": size}}}, spacing=3).explain()

    text = explained(["1 ml", "25 ml"])
    assert "(27 ml, not between 1 ml and 25 ml)" in text
    assert text.endswith("let a's size be between 1 ml and 27 ml")
    assert explained([None, "12%"]).endswith("let a's size be at most 12.5%")


def test_a_refusal_names_the_region_that_no_other_label_could_take():
    table = {"id": list("abc"), "x": [0, 1, 2], "y": [0] * 3, "size": [110, 150, 10]}
    spec = {
        "labels": {
            "washer": {"size": [50, 100]},
            "coin": {"size": [105, 120]},
            "nut": {"size": [5, 20]},
        }
    }
    result = labeler.label(table, spec)
    assert (
        "nearest is region a" in result.reason and "no other label, region b, 50%" in result.reason
    )
    assert result.explain("nut", "c").startswith("Region c is within the bounds of nut. But")


def test_dark_objects_under_a_threshold_for_bright_ones_get_a_hint():
    picture = 200.0 - 150 * (blocks() > 0) + np.random.default_rng(0).random(blocks().shape)
    result = labeler.label(picture, PAIR | {"segmentation": {"method": "threshold"}})
    assert result.status == "infeasible" and '"foreground: dark"' in result.warnings[-1]
