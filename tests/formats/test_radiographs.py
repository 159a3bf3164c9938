"""What a radiograph's header says, and what lies beside it in a study's folder."""

from pathlib import Path

import numpy as np
import pytest

import labeler
from labeler.formats.rasters.bitmap import encode
from labeler.formats.rasters.pictures import as_picture, read_raster
from labeler.review import earlier
from tests.formats import dicoms
from tests.samples import blocks, save

pytestmark = pytest.mark.usefixtures("cli")
FRONTAL = {
    "segmentation": {"method": "threshold", "facing": ["L", "F"], "trim": True},
    "labels": {"upper_right": {}, "upper_left": {}, "lower": {}},
    "relations": [
        "upper_right left_of upper_left",
        "upper_right above lower",
        "upper_left above lower",
    ],
}
STORED = {
    "LF": lambda x: x,
    "RF": lambda x: x[:, ::-1],
    "LH": lambda x: x[::-1],
    "RH": lambda x: x[::-1, ::-1],
    "FL": lambda x: x.T,
    "HL": lambda x: x[::-1].T,
    "FR": lambda x: x[:, ::-1].T,
    "HR": lambda x: x[::-1, ::-1].T,
}


def film(way):
    """Return as it is stored the map of three lopsided things, in the order of the labels."""
    truth = np.zeros((60, 90), np.uint8)
    truth[8:20, 10:25], truth[10:24, 50:80], truth[40:50, 30:45] = 1, 2, 3
    truth[8:12, 10:15] = truth[20:24, 70:80] = truth[40:44, 40:45] = 0
    stored = np.ascontiguousarray(STORED[way](truth))
    dicoms.written(
        dicoms.picture(np.uint8(200) * (stored > 0), PatientOrientation=list(way)), "a.dcm"
    )
    return stored


@pytest.mark.parametrize("way", STORED)
def test_a_film_is_labelled_as_its_header_says_that_it_faces(way):
    stored = film(way)
    result = labeler.label("a.dcm", FRONTAL)
    assert np.array_equal(result.label_array(), stored)
    assert result.view.get("mirrored", False) == (way in ("RF", "LH", "FL", "HR"))
    by_label = {x["label"]: (x["y"], x["x"]) for x in result.records()}
    for value, label in enumerate(FRONTAL["labels"], 1):
        assert by_label[label] == pytest.approx(np.argwhere(stored == value).mean(0))


def test_a_spec_that_does_not_say_how_it_faces_takes_the_film_as_stored():
    stored = film("RF")
    result = labeler.label("a.dcm", FRONTAL | {"segmentation": "threshold"})
    assert np.array_equal(result.label_array(), np.array([0, 2, 1, 3])[stored])


def test_two_directions_along_one_axis_are_refused():
    film("LF")
    spec = FRONTAL | {"segmentation": {"method": "threshold", "facing": ["L", "R"]}}
    with pytest.raises(labeler.LabelerError, match="right angles"):
        labeler.label("a.dcm", spec)


@pytest.mark.parametrize(
    ("fields", "spacing"),
    [
        ({}, (0.2, 0.4)),
        ({"PixelSpacing": [0.6, 0.3]}, (0.2, 0.4)),
        ({"PixelSpacing": [0.5, 0.25]}, (0.25, 0.5)),
        ({"PixelSpacing": [0.6, 0.3], "PixelSpacingCalibrationType": "FIDUCIAL"}, (0.3, 0.6)),
        ({"EstimatedRadiographicMagnificationFactor": 0}, (0.3, 0.6)),
        ({"EstimatedRadiographicMagnificationFactor": None}, (0.3, 0.6)),
    ],
)
def test_millimetres_are_those_in_the_patient(fields, spacing):
    stated = {"ImagerPixelSpacing": [0.6, 0.3], "EstimatedRadiographicMagnificationFactor": 1.5}
    path = dicoms.written(dicoms.picture(blocks(), **stated | fields), "a.dcm")
    assert read_raster(path).frame.spacing == pytest.approx(spacing)


def test_an_earlier_review_sees_the_film_as_its_release_did():
    fields = {"ImagerPixelSpacing": [0.3, 0.3], "EstimatedRadiographicMagnificationFactor": 1.5}
    path = dicoms.written(
        dicoms.picture(blocks(), PatientOrientation=["R", "F"], **fields), "a.dcm"
    )
    spec = labeler.load_spec(save("spec.yaml", FRONTAL))
    scene = earlier.scene_of(as_picture(read_raster(path), "a", path), spec)
    assert scene.frame.spacing == pytest.approx((0.3, 0.3)) and not scene.viewpoint.mirrored


def test_a_studys_reports_and_presentation_states_are_passed_over(cli):
    film("LF")
    save("study/IM1", Path("a.dcm").read_bytes())
    for kind in ("SR", "PR", "KO"):
        other = dicoms.picture(blocks(), Modality=kind)
        del other.PixelData, other.Rows, other.Columns
        dicoms.written(other, f"study/{kind}1")
    save("spec.yaml", FRONTAL)
    run = cli("label", "study", "--spec", "spec.yaml", "--json")
    assert [x["scene"] for x in run.records] == ["IM1"]
    with pytest.raises(labeler.LabelerError, match="PR file, which holds no picture"):
        labeler.label("study/PR1", FRONTAL)


def test_a_folder_for_each_structure_is_not_taken_for_a_scene(cli):
    for structure in ("heart", "left lung"):
        for name in ("film1", "film2"):
            save(f"masks/{structure}/{name}.png", encode(blocks(255, 0)))
    run = cli("label", "masks", "--as", "masks", "--spec", "chest-xray")
    assert run.status == 2 and 'named after labels, such as "heart"' in run.err


def test_only_the_posterior_ribs_of_cxas_are_the_specs():
    spec = labeler.load_spec("chest-ribs")
    names = "posterior 1st rib right", "posterior 12th rib left", "anterior 4th rib left"
    assert list(map(spec.label_for, names)) == ["right_rib_1", "left_rib_12", None]
