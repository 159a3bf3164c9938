"""Guesses compete: confidence is low where a rival is as good, and stays high where none is."""

import json

import numpy as np
import pytest

import labeler

STARS = np.array([[19, 27], [23, 7], [9, 26], [0, 25], [24, 14], [9, 8], [7, 13], [15, 17]]) * 10.0


def table(points, **columns):
    return {"x": [float(x) for x, _ in points], "y": [float(y) for _, y in points], **columns}


def wells(rows, columns, seed=0):
    nodes = np.indices((rows, columns)).reshape(2, -1).T[:, ::-1]
    return 20 * nodes + np.random.default_rng(seed).normal(0, 0.6, nodes.shape)


def template(points):
    return labeler.fit([table(points, label=[f"p{i}" for i in range(len(points))])], progress=False)


def even(count):
    names = [f"d{i}" for i in range(count)]
    labels = {name: {"optional": True} for name in names}
    return {"labels": labels, "relations": [{"run": names, "even": True}]}


def highest(result):
    return max(result.confidence.values())


@pytest.mark.parametrize("seed", range(4))
def test_a_row_too_many_may_be_either_outer_row(seed):
    plain = labeler.label(table(wells(4, 6, seed)), "plate-24")
    assert min(plain.confidence.values()) > 0.99
    assert not plain.warnings
    result = labeler.label(table(np.delete(wells(5, 6, seed), 2, 0)), "plate-24")
    assert result.probabilities["5"] == pytest.approx({"A1": 0.5, "B1": 0.5}, abs=0.02)
    assert "5 regions lie on its lattice, but outside it" in result.warnings[0]
    assert result.readings[0].assignment["0"] == "A1"
    pinned = labeler.label(table(wells(5, 6, seed)), "plate-24", pins={"A1": 0})
    assert min(pinned.confidence.values()) > 0.99


def test_unrelated_points_are_no_grid_and_no_template():
    rng = np.random.default_rng(3)
    assert highest(labeler.label(table(rng.uniform(0, 300, (60, 2))), "plate-96")) < 0.5
    result = labeler.label(table(rng.uniform(0, 300, (8, 2))), template(STARS))
    assert result.unfamiliar
    assert highest(result) < 0.5


def test_a_second_plate_is_a_rival():
    both = np.vstack([wells(4, 6), wells(4, 6, 1) + np.array([190, 9])])
    result = labeler.label(table(both), "plate-24")
    assert highest(result) <= 0.55
    assert result.warnings


def test_right_pins_overrule_the_lattice_that_was_guessed():
    sparse = wells(4, 6)[[0, 2, 4, 12, 14, 16]]  # every other row and column
    result = labeler.label(table(sparse), "plate-24", pins={"A1": 0, "C5": 5})
    assert list(result.names.values()) == ["A1", "A3", "A5", "C1", "C3", "C5"]
    row = [(0, y) for y in (0, 20, 40, 68, 88)]
    names = labeler.label(table(row), even(8), pins={"d0": 0, "d5": 4}).names
    assert list(names.values()) == ["d0", "d1", "d2", "d4", "d5"]


def test_a_stray_does_not_make_a_finer_lattice_of_a_small_grid():
    labels = {name: {"optional": True} for name in "abcd"}
    spec = {"labels": labels, "relations": [{"grid": [["a", "b"], ["c", "d"]]}]}
    scene = table([(0.6, -1.2), (40, 1.2), (0.2, 39.7), (39.8, 40.8), (39.3, 13)])
    assert labeler.label(scene, spec).names == dict(zip("0123", "abcd", strict=True))


def test_a_run_in_which_most_steps_are_double():
    row = table([(0, 30 * step) for step in (0, 2, 4, 6, 7, 8)])
    names = labeler.label(row, even(10), pins={"d4": 2, "d7": 4}).names
    assert list(names.values()) == ["d0", "d2", "d4", "d6", "d7", "d8"]


def test_a_run_whose_regions_are_all_doubled():
    row = [(0, 20 * step + shift) for step in range(8) for shift in (0, 1)]
    result = labeler.label(table(row), even(8))
    assert sorted(int(region) // 2 for region in result.names) == list(range(8))
    assert list(result.confidence.values()) == pytest.approx([0.5] * 8, abs=0.02)


def test_time_that_runs_out_on_a_lattice_is_no_fault():
    specks = table(np.random.default_rng(0).uniform(0, 300, (20_000, 2)))
    assert labeler.label(specks, "plate-96", time_limit=0).status == "unknown"


def test_templates_with_a_double_a_copy_or_a_lost_end():
    spec = template(STARS)
    doubled = labeler.label(table([*STARS, STARS[0] + 0.5]), spec)
    assert doubled.status == "optimal"
    assert doubled.probabilities["8"] == pytest.approx({"p0": 0.5}, abs=0.05)
    row = np.outer(range(8), [20, 0])
    for scene, own in ((np.vstack([STARS, STARS + 400]), spec), (row[1:] + 300, template(row))):
        result = labeler.label(table(scene), own)
        assert highest(result) <= 0.55
        assert "another pose" in result.warnings[0]


def test_strays_do_not_turn_a_nearly_symmetric_target():
    dots = np.array([(40 * i, 80 * j + 40 * (i % 2)) for i in range(11) for j in range(4)], float)
    scene = [*(1.2 * dots + 200), (-100, 300), (1000, 350), (550, 820)]
    assert labeler.label(table(scene), template(dots)).names == {str(i): f"p{i}" for i in range(44)}


def test_a_tie_names_the_labels_that_compete_and_a_region_can_be_asked_about():
    small, large = ({"size": x, "optional": True} for x in ([50, 150], [400, 600]))
    spec = {"labels": {"nut": small, "washer": small, "bolt": large, "screw": large}}
    result = labeler.label(table([(0, 0), (9, 0)], size=[100, 500]), spec)
    assert "region 0 is nut or washer, nor whether region 1 is bolt or screw" in result.warnings[0]
    assert "0.50  bolt  (in the best)\n  0.50  screw" in result.explain(region=1)
    assert result.records()[0]["probabilities"] == "nut 0.50 | washer 0.50"


def test_a_numbering_that_starts_late_fails_its_check():
    labels = {name: {"optional": True} for name in ("c1", "c2", "c3")}
    spec = {"labels": labels, "relations": [{"numbered": list(labels), "by": "left_of"}]}
    audit = labeler.check(table([(0, 0)], label=["c3"]), spec)
    assert "no region is c1 or c2, before c3" in json.dumps(audit.to_dict())
    assert audit.suggested == {"0": "c1"}


def test_figures_are_the_same_for_any_jobs_and_after_resuming(tmp_path):
    (path := tmp_path / "cells.csv").write_text("id,x,y,size\n1,50,0,100\n2,0,0,110\n3,1,0,10\n")
    spec = {
        "objective": "least-cost",
        "prices": {"absent": 0.1, "unnamed": 0.1},
        "labels": {"cell": {"size": [80, 120]}, "nucleus": {"size": [5, 15]}},
        "relations": [{"each": "nucleus", "is": "near", "within": 5, "some": "cell"}],
    }
    first = labeler.label(path, spec)
    assert (first.status, first.names) == ("optimal", {"2": "cell", "3": "nucleus"})
    for jobs in (2, 1):
        (again,) = labeler.label_all([path], spec, jobs=jobs, out=tmp_path / "out", progress=False)
        assert (again.probabilities, again.explain()) == (first.probabilities, first.explain())
