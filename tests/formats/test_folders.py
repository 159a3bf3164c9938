"""Folders as other tools leave them, files that are not read, and names in other spellings."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import labeler
from labeler.spec.spelling import spelled_like
from tests.formats.test_xml import voc
from tests.samples import PAIR, blocks, pair, save

pytestmark = pytest.mark.usefixtures("cli")
NNUNET = {"labels": {"background": 0, "large": 9, "small": 5}, "file_ending": ".png"}


def picture(path, array):
    Image.fromarray(array).save(save(path, b""))


def pickled():
    np.save(stream := io.BytesIO(), {"masks": blocks()})
    return stream.getvalue()


def workbook():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("label_map", "others"),
    [
        ("a.png", {"dataset.json": NNUNET, "plans.json": {"configurations": {}}, "a.npz": b"PK"}),
        ("labelsTr/a.png", {"dataset.json": NNUNET, "imagesTr/a_0000.png": b"a picture"}),
        (
            "a_dseg.png",
            {"dseg.tsv": "index\tname\n5\tsmall\n9\tlarge", "a_dseg.json": {"Space": "x"}},
        ),
        (
            "a.png",
            {"a_ColorTable.ctbl": "5 small 1 2 3 255\n9 large 1 2 3 255", "v.csv": "scan,ml\na,1"},
        ),
    ],
)
def test_side_files_give_names_or_are_passed_over(cli, label_map, others):
    picture(f"in/{label_map}", blocks())
    for name, content in others.items():
        save(f"in/{name}", content)
    spec = save("s.yaml", PAIR)
    for folder, out in (("in", "out"), ("out", "again")):
        done = cli("check", folder, "--spec", spec, "--json", "--fix", "--out", out)
        assert (done.status, [(x["ok"], x["checked"]) for x in done.records]) == (0, [(True, 2)])


def test_cellposes_folder_is_its_masks_and_broken_files_still_fail(cli, caplog):
    picture("in/a_cp_masks.png", blocks())
    for name in ("a.png", "a_flows.tif", "a_dP_cp_masks.tif", "a_cp_outlines.txt", "notes.xlsx"):
        save(f"in/{name}", "1,2,3,4,5,6")
    save("in/a_seg.npy", pickled())
    save("in/b.json", json.dumps(pair())[:-9])
    done = cli("label", "in", "--spec", save("s.yaml", PAIR), "--json")
    assert [(x["scene"], x["status"]) for x in done.records] == [
        ("a_cp_masks", "optimal"),
        ("b", "error"),
    ]
    assert "passed over notes.xlsx;" in caplog.text + done.err


@pytest.mark.parametrize(
    ("name", "content", "truth"),
    [
        ("a_seg.npy", pickled(), "Cellpose"),
        ("a.json", [{"id": 1, "data": {}, "annotations": []}], "Label Studio"),
        ("a.json", [{"type": "Feature", "geometry": {}}], "QuPath"),
        ("a.geojson", {"type": "FeatureCollection"}, "QuPath"),
        ("a.ome.zarr/.zattrs", {}, "OME-Zarr"),
        ("a.xlsx", workbook(), "save its sheet as CSV"),
        ("a.csv", workbook(), "save its sheet as CSV"),
    ],
)
def test_a_known_file_that_is_not_read_gets_its_true_name(cli, name, content, truth):
    save(f"in/{name}", content)
    for path in ("in", f"in/{name.removesuffix('/.zattrs')}"):
        done = cli("label", path, "--spec", save("s.yaml", PAIR))
        assert (done.status, truth in done.err) == (2, True)


@pytest.mark.parametrize(
    "table",
    [
        "name,value\nsmall,5\nlarge,9",
        ",value,name\n0,5.0,small\n1,9.0,large",
        "ID\tLabelName\tR\tG\tB\tA\n5\tsmall\t1\t2\t3\t0\n9\tlarge\t1\t2\t3\t0",
        "Label;Index\nsmall;5\nlarge;9",
        "\tlabel\tstructure\n0\t5\tsmall\n1\t9\tlarge",
        "small,5\nlarge,9",
    ],
)
def test_a_table_of_names_in_any_order(table):
    audit = labeler.check(blocks(), PAIR, names=save("names.txt", table))
    assert (audit.ok, audit.to_dict()["checked"]) == (True, 2)


def test_a_pass_that_checked_few_regions_says_so():
    spec, array = {"labels": {"small": {}}}, blocks() + np.eye(30, 40, 20, np.uint8)
    audit = labeler.check(array, spec, names={5: "small"})
    assert audit.ok and any("3 of its 4 regions go unchecked" in x for x in audit.warnings)


def test_usual_spellings_are_known_and_are_written_in_kind():
    spec = labeler.load_spec("body-ct")
    known = {
        "Left Seventh rib": "rib_left_7",
        "Rib07_R": "rib_right_7",
        "rt 12th rib": "rib_right_12",
        "Right Upper lobe of lung": "lung_upper_lobe_right",
        "Left Gluteus minius muscle": "gluteus_minimus_left",
        "VB_T09": "vertebrae_T9",
        "Glnd_Adrenal_L": "adrenal_gland_left",
        "SpinalCord": "spinal_cord",
        "Lung_RML": "lung_middle_lobe_right",
        **dict.fromkeys(
            ["Kidney_L-GTV", "Kidneys", "Lung~_L", "Rib", "Femur_Head_L", "rib 1 2 left"]
        ),
    }
    assert {name: spec.label_for(name) for name in known} == known
    for example, written in (("Rib07_L", "Rib01_R"), ("Left Ninth rib", "Right First rib")):
        assert spelled_like(spec, "rib_right_1", [example, "Heart"]) == written
    signs = labeler.load_spec(
        {"labels": {x: {} for x in ("CD4+", "1", "1.5", "a_b", "a-b", "1_2")}}
    )
    assert not any(map(signs.label_for, ["CD4-", "CD4", "-1", "1.05", "a b", "12"]))


@pytest.mark.parametrize("name", ["a.xml", "a.txt", "a.csv"])
def test_a_name_that_a_format_cannot_hold_is_refused_before_any_file(cli, name):
    contents = {"a.xml": voc(), "a.txt": "0 .5 .5 .1 .1", "a.csv": "id,x,y\n1,2,3"}
    sign = "\\0" if name == "a.csv" else "\\x1c"
    spec = save("s.yaml", f'labels: {{"a{sign}b": {{}}}}')
    done = cli("label", save(name, contents[name]), "--spec", spec, "--out", "out")
    assert (done.status, "cannot hold the name" in done.err) == (2, True)
    assert not list(Path("out").glob("a/*"))
