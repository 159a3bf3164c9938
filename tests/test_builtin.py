"""The shipped specs on real files. Their accuracy is measured by the experiments."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw
from skimage import data as photographs
from skimage import filters

import labeler
from tests.samples import ROOT, best, names_in, read_csv, save

CHEST = {"right_lung", "left_lung", "heart", "right_clavicle", "left_clavicle"}


RIBS = {f"{side}_rib_{n}" for side in ("right", "left") for n in range(2, 10)}


def test_the_demo_labels_a_radiograph(cli):
    done = cli("demo", "--out", "out")
    record = json.loads(Path("out/RG1_UNCR/result.json").read_bytes())
    assert set(record["interpretations"][0]["assignment"].values()) >= CHEST | RIBS
    assert 8 <= record["measurements"]["ribs_above_right_dome"] <= 11
    assert 0.35 < record["measurements"]["cardiothoracic_ratio"] < 0.65
    assert (done.status, "cardiothoracic_ratio" in done.out) == (0, True)


def test_ribs_follow_the_lines_that_people_drew_along_them(data):
    film = Image.open(data / "chest-more/rib-lines/101.png").convert("L")
    result = labeler.label(np.asarray(film), "chest-ribs")
    ribs = {name: result.mask(name) for name in result.names.values() if "_rib_" in name}
    held = []
    for line in json.loads((data / "chest-more/rib-lines/101.lines").read_bytes()):
        drawn = Image.new("1", film.size)
        ImageDraw.Draw(drawn).line(np.ravel(line).tolist(), 1)
        x, y = np.mean(line, 0)
        for name in (name for name, rib in ribs.items() if rib[np.asarray(drawn)].mean() > 0.5):
            side, _, number = name.split("_")
            assert (side == "right") == (x < film.width / 2)
            held.append((side, int(number), y))
    assert len(held) == len({entry[:2] for entry in held}) >= 17
    assert sorted(held) == sorted(held, key=lambda entry: entry[::2])


def test_lungs_are_named_with_a_warning_where_the_heart_is_hidden(data):
    picture = np.array(Image.open(data / "chest/images/JPCLN009.png").convert("L"))
    blind = labeler.change_spec("chest-xray", {"labels.heart.size": ["90%", "99%"]})
    result = labeler.label(picture, blind)
    assert set(result.names.values()) == CHEST - {"heart"}
    assert "no heart" in "".join(result.warnings) and "mirrored" not in "".join(result.warnings)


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


def test_most_false_detections_of_vertebrae_get_no_name(data):
    """The spec was fitted on these scans: this guards its price on names, and is no accuracy."""
    scans = {}
    for row in read_csv(data / "spine/detections.csv"):
        scans.setdefault(row["scene"], []).append(row)
    with_false = [rows for rows in scans.values() if not all(row["label"] for row in rows)]
    spec, is_named = labeler.load_spec("spine"), {True: [], False: []}
    for rows in with_false[:60]:
        columns = "x", "y", "z", "p_cervical", "p_thoracic", "p_lumbar"
        result = labeler.label({c: [float(row[c]) for row in rows] for c in columns}, spec)
        for row, record in zip(rows, result.records(), strict=True):
            is_named[bool(row["label"])].append(bool(record["label"]))
    assert np.mean(is_named[True]) > 0.98 and np.mean(is_named[False]) < 0.35


def test_the_spine_spec_warns_of_a_map_of_organs(cli, data):
    organs = data / "files/nifti/abdomen-labels.nii.gz"
    (record,) = cli("label", organs, "--spec", "spine", "--names", "none", "--json").records
    assert "is unlike the scenes that the spec was fitted on" in record["warnings"][-1]
    assert max(record["confidence"].values()) <= 0.5


@pytest.mark.parametrize(
    ("turns", "is_inverted", "border"), [(0, True, 0), (1, False, 150), (3, True, 60)]
)
def test_a_chest_is_found_in_another_view_and_drawn_in_its_own_frame(
    data, turns, is_inverted, border
):
    def moved(path):
        return np.pad(
            np.rot90(Image.open(path).convert("L"), turns), [(border, 0), (border, 2 * border)]
        )

    picture = moved(data / "chest/images/JPCLN009.png")
    result = labeler.label(~picture if is_inverted else picture, "chest-xray")
    box = [border, border, border + 512, border + 512]
    assert result.view == {"turn": -90 * turns % 360, "inverted": is_inverted, "box": box}
    assert not result.warnings
    painted, values = result.label_array(), {label: value for value, label in result.legend.items()}
    for row in filter(lambda row: row["label"], result.records()):
        true = moved(data / f"chest/masks/JPCLN009/{row['label']}.png") > 127
        assert (row["y"], row["x"]) == pytest.approx(np.argwhere(true).mean(0), abs=8)
        assert true[painted == values[row["label"]]].mean() > 0.8


def test_a_mirrored_chest_gets_a_warning_and_a_clouded_lung_less_confidence(data):
    picture = np.array(Image.open(data / "chest/images/JPCLN001.png").convert("L"))
    plain, mirrored = (labeler.label(picture[:, ::way], "chest-xray") for way in (1, -1))
    assert "mirrored" in mirrored.warnings[0] and not plain.warnings
    assert min(mirrored.confidence.values()) <= 0.5 < 0.9 < min(plain.confidence.values())
    cloud = np.zeros(picture.shape)
    cloud[260:, :240] = 1
    cloud = filters.gaussian(cloud, 12)
    clouded = labeler.label(
        (picture + cloud * (215.0 - picture).clip(0)).astype(np.uint8), "chest-xray"
    )
    sure = {row["label"]: row["confidence"] for row in clouded.records()}
    assert sure["right_lung"] < min(0.5, sure["left_lung"])


def test_two_lung_masks_without_a_heart_are_named(data, tmp_path):
    for name, side in (("a", "left"), ("b", "right")):
        save(
            tmp_path / f"{name}.png", (data / f"chest/masks/JPCLN009/{side}_lung.png").read_bytes()
        )
    assert labeler.label(tmp_path, "chest-xray").names == {"a": "left_lung", "b": "right_lung"}


def test_a_childs_mouth_is_told_from_an_adults_and_gets_milk_teeth(data):
    scans = {path: names_in(path) for path in sorted(data.glob("teeth/tufts/*.json"))[:60]}
    children = [path for path, names in scans.items() if sum(x.isalpha() for x in names) > 4]
    adults = [path for path, names in scans.items() if not any(x.isalpha() for x in names)][:10]
    results = labeler.label_all(children + adults, "teeth", names="none")
    assert ["teeth-mixed" in "".join(r.warnings) for r in results] == [
        x in children for x in children + adults
    ]
    fdi = [f"{q}{n}" for q, way in ((5, -1), (6, 1), (7, -1), (8, 1)) for n in range(1, 6)[::way]]
    milk, found = (
        dict(zip("ABCDEFGHIJKLMNOPQRST", fdi, strict=True)),
        labeler.label(children[0], "teeth-mixed").names,
    )
    true = [milk.get(name, name[:2]) for name in scans[children[0]]]
    assert np.mean([found[i] == name for i, name in enumerate(true)]) > 0.9


def test_teeth_warn_of_a_table_in_three_dimensions():
    table = {"x": np.arange(14) * 40, "y": np.zeros(14), "z": np.arange(14)}
    assert "is 3-D" in "".join(labeler.label(table, "teeth").warnings)


def test_each_built_in_spec_states_its_terms_and_each_model_has_a_notice(cli):
    lines = cli("spec", "list").out.splitlines()
    terms = {
        line.split()[0]: below.split("Terms: ")[1]
        for line, below in zip(lines[::2], lines[1::2], strict=True)
    }
    assert (
        "research only" in terms["chest-xray"]
        and "NC" in terms["teeth-mixed"]
        and all(terms.values())
    )
    patterns = re.findall(r"[\w*.-]+\.(?:onnx|npz)", (ROOT / "NOTICE").read_text())
    models = [
        path for path in (ROOT / "labeler/builtin").iterdir() if path.suffix in (".onnx", ".npz")
    ]
    assert all(any(map(path.match, patterns)) for path in models)
    assert sum(path.stat().st_size for path in models if path.suffix == ".onnx") <= 6e6
