"""What a spec's numbers mean, and the units of a result's."""

import nibabel
import numpy as np
import pytest
from skimage.measure import regionprops_table

import labeler
from tests.samples import blocks, read_csv, save


def cube(millimetres, step):
    array = np.zeros((40, 40, 40), np.uint8)
    side = millimetres // step
    array[:side, :side, :side] = 1
    return nibabel.Nifti1Image(array, np.diag([step, step, step, 1]))


def declaring(**measurements):
    rules = {name: rule | {"of": "organ"} for name, rule in measurements.items()}
    return {"labels": {"organ": {"size": [100, None]}}, "measurements": rules}


def test_declared_sizes_are_physical_where_lengths_are_and_every_table_says_so(cli):
    nibabel.save(cube(20, 1), "fine.nii")
    nibabel.save(cube(30, 2), "coarse.nii")
    spec = declaring(volume={"measure": "size"}, across={"measure": "width"})
    done = cli("label", "coarse.nii", "--spec", save("s.yaml", spec))
    assert "volume: 27000 mm3\nacross: 30 mm" in done.out
    cli("label", "fine.nii", "coarse.nii", "--spec", "s.yaml", "--out", "out")
    rows = {x["scene"]: (float(x["volume"]), x["volume_unit"]) for x in read_csv("out/summary.csv")}
    assert rows == {"fine": (8000, "mm3"), "coarse": (27000, "mm3")}
    (region,) = read_csv("out/coarse/regions.csv")
    assert (float(region["size"]), float(region["size_mm3"])) == (3375, 27000)
    units = labeler.label("coarse.nii", spec).units
    assert units == dict.fromkeys(["x", "y", "z", "across"], "mm") | {
        "size": "voxels",
        **dict.fromkeys(["size_mm3", "volume"], "mm3"),
    }


@pytest.mark.parametrize(
    ("measure", "unit", "expected"),
    [("size", "mL", 27), ("size", "voxels", 3375), ("size", "%", 5.2734375), ("width", "cm", 3)],
)
def test_a_declared_measurement_takes_a_unit(measure, unit, expected):
    result = labeler.label(cube(30, 2), declaring(it={"measure": measure, "unit": unit}))
    assert result.interpretations[0].measurements["it"] == pytest.approx(expected)
    assert result.units["it"] == unit.lower()


def test_a_flat_scene_stays_in_pixels_unless_asked_and_gains_its_area():
    spec = declaring(plain={"measure": "size"}, area={"measure": "size", "unit": "mm2"})
    result = labeler.label(blocks(), spec, spacing=0.5)
    assert result.interpretations[0].measurements == {"plain": 200, "area": 50}
    assert [row["size_mm2"] for row in result.records()] == [6, 50]
    with pytest.raises(labeler.LabelerError, match="need a pixel spacing"):
        labeler.label(blocks(), spec).to_dict()


@pytest.mark.parametrize(
    "rule", [{"measure": "width", "unit": "ml"}, {"measure": "size", "over": "organ", "unit": "ml"}]
)
def test_a_unit_that_cannot_apply_is_refused(rule):
    with pytest.raises(labeler.LabelerError, match=r"measurements\.it\.unit"):
        labeler.load_spec(declaring(it=rule))


@pytest.mark.parametrize(
    ("rule", "is_usual"),
    [
        ({"usual": [3000, 4000]}, True),
        ({"usual": [20000, 30000]}, False),
        ({"usual": [20, 30], "unit": "ml"}, True),
    ],
)
def test_a_usual_range_is_in_the_stated_unit_or_else_in_voxels_as_bounds_are(rule, is_usual):
    result = labeler.label(cube(30, 2), declaring(it={"measure": "size"} | rule))
    assert (not result.warnings) == is_usual


@pytest.mark.parametrize("bound", [[80, 90], [-90, -80], [80, 100], [None, -80], [80, None]])
def test_an_upright_bar_is_the_same_at_both_ends_of_the_range(bound):
    bars = np.zeros((60, 60), np.uint8)
    bars[5:45, 10:14], bars[50:54, 5:45] = 1, 2
    table = regionprops_table(bars, properties=["label", "centroid", "orientation"])
    spec = {"labels": {"post": {"orientation": bound, "count": [1, 2]}}}
    assert [labeler.label(x, spec).names for x in (bars, table)] == [{"1": "post"}] * 2
    assert labeler.measure(bars, kind="labels")["orientation"] == [90, 0]


def test_a_range_keeps_its_zeros_unless_the_spec_relies_on_their_being_dropped():
    def labels(*relations, **more):
        spec = {
            "families": {"n": "09..10"},
            "labels": {"A<n>": {}, **more},
            "relations": [*relations],
        }
        return list(labeler.load_spec(spec).labels)

    assert labels({"order": ["A<09..10>"], "by": "left_of"}) == ["A09", "A10"]
    assert labels("A<n-1> left_of A<n>", A08={}) == ["A09", "A10", "A08"]
    assert labels("A9 left_of A10") == labels(A9={"size": [1, 2]}) == ["A9", "A10"]


@pytest.mark.parametrize(("bound", "scores"), [([0, 1], [0.5, 0.95]), ([25, 100], [60, 95])])
def test_a_bound_on_a_score_prefers_the_highest(bound, scores):
    boxes = {"x": [0, 1], "y": [0, 0], "score": scores}
    assert labeler.label(boxes, {"labels": {"a": {"score": bound}}}).names == {"1": "a"}
