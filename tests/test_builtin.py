"""The shipped specs on real files. Their accuracy is measured by the experiments."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage import data as photographs

import labeler
from tests.samples import best, names_in, read_csv, save

CHEST = {"right_lung", "left_lung", "heart", "right_clavicle", "left_clavicle"}


def test_the_demo_labels_a_radiograph(cli):
    done = cli("demo", "--out", "out")
    record = json.loads(Path("out/RG1_UNCR/result.json").read_bytes())
    assert set(record["interpretations"][0]["assignment"].values()) == CHEST
    assert 0.35 < record["measurements"]["cardiothoracic_ratio"] < 0.65
    assert (done.status, "cardiothoracic_ratio" in done.out) == (0, True)


def test_all_true_chest_masks_are_named_right(cli, data):
    records = cli(
        "label", data / "chest/masks", "--as", "masks", "--spec", "chest-xray", "--json"
    ).records
    assert [r["interpretations"][0]["assignment"] for r in records] == [
        {name: name for name in CHEST}
    ] * 124


def test_an_unseen_radiograph_matches_its_observers_outlines(cli, data):
    cli("label", data / "chest/images/JPCLN009.png", "--spec", "chest-xray", "--out", "out")
    for name in CHEST:
        ours, theirs = (
            np.asarray(Image.open(f"{folder}/{name}.png")) > 127
            for folder in ("out/JPCLN009/masks", data / "chest/masks/JPCLN009")
        )
        assert (ours & theirs).sum() / (ours | theirs).sum() > 0.75


@pytest.mark.parametrize(
    "name", ["dicom/chest-jpeg.dcm", "dicom/chest-jpeg2000.dcm", "jsrt-original/JPCLN001.IMG.png"]
)
def test_chests_in_other_encodings_get_five_labels(data, name):
    assert set(best(labeler.label(data / "files" / name, "chest-xray")).values()) == CHEST


@pytest.mark.parametrize("name", ["dicom/not-a-chest.dcm", "teeth-masks/cate1-00002.jpg"])
def test_other_radiographs_get_no_interpretation(data, name):
    result = labeler.label(data / "files" / name, "chest-xray")
    assert (result.status, bool(result.reason)) == ("infeasible", True)


def test_photographs_noise_and_blanks_get_no_interpretation():
    noise = np.random.default_rng(0).random((300, 300))
    for picture in (
        photographs.coins(),
        photographs.shepp_logan_phantom(),
        noise,
        np.zeros((99, 99)),
    ):
        assert labeler.label(picture, "chest-xray").status == "infeasible"


def test_teeth_of_a_third_source_are_numbered_from_masks(data):
    found = best(labeler.label(data / "files/teeth-masks/masks", "teeth"))
    assert sum(region.endswith(number) for region, number in found.items()) == 32


def test_yolo_teeth_of_a_fourth_source_mostly_keep_their_numbers(cli, data):
    records = cli("check", data / "files/yolo", "--spec", "teeth", "--json").records
    assert len(records) == 3
    assert sum(len(r["suggested"]) for r in records) <= 0.05 * sum(len(r["given"]) for r in records)


def test_teeth_keep_their_numbers_in_another_frame_and_as_boxes(data, tmp_path):
    path = data / "teeth/dual/1000.json"
    document = json.loads(path.read_bytes()) | {"imageWidth": 1500, "imageHeight": 900}
    for shape in document["shapes"]:
        points = np.array(shape["points"]) * [0.4, 0.5] + [130, 60]
        shape |= {
            "label": "",
            "shape_type": "rectangle",
            "points": [points.min(0).tolist(), points.max(0).tolist()],
        }
    assert best(labeler.label(save(tmp_path / "a.json", document), "teeth")) == {
        str(i): n for i, n in enumerate(names_in(path))
    }


@pytest.mark.parametrize("scores", [True, False])
def test_a_spine_is_numbered_with_and_without_scores(data, tmp_path, scores):
    rows = [
        row for row in read_csv(data / "spine/detections.csv") if row["scene"] == "09PTgwms2Y2K"
    ]
    columns = [c for c in rows[0] if c != "label" and (scores or not c.startswith("p_"))]
    text = "\n".join(
        ",".join(line) for line in [columns, *([row[c] for c in columns] for row in rows)]
    )
    assert best(labeler.label(save(tmp_path / "a.csv", text), "spine")) == {
        row["id"]: row["label"] for row in rows
    }


def test_the_spine_spec_warns_of_a_map_of_organs(cli, data):
    organs = data / "files/nifti/abdomen-labels.nii.gz"
    (record,) = cli("label", organs, "--spec", "spine", "--names", "none", "--json").records
    assert "is unlike the scenes that the spec was fitted on" in record["warnings"][-1]
    assert max(record["confidence"].values()) <= 0.5
