"""A copy keeps all that had a name, and the input's own cells."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import labeler
from tests.samples import blocks, read_csv, save

# The large block has 200 pixels.
TIGHT = {
    "labels": {
        "small": {"size": [10, 50], "value": 5},
        "large": {"size": [100, 198], "value": 9, "optional": True},
    }
}
NAMES = {"format": 1, "names": {"5": "small", "9": "large"}}


def painted(path):
    """By its size, the name of each region."""
    names = json.loads(Path(f"{path}.names.json").read_bytes())["names"]
    sizes = enumerate(np.bincount(np.load(path).ravel()))
    return {size: names.get(str(value)) for value, size in sizes if value and size}


@pytest.mark.parametrize("with_legend", [True, False])
def test_a_region_just_over_its_bound_keeps_its_pixels_and_its_name(cli, with_legend):
    np.save("a.npy", blocks())
    if with_legend:
        save("a.npy.names.json", NAMES)
    cli("label", "a.npy", "--spec", save("s.yaml", TIGHT), "--out", "named")
    assert painted("named/a/a.npy") == {24: "small", 200: "large"}
    done = cli("check", "a.npy", "--spec", "s.yaml", "--fix", "--out", "mended")
    assert (done.status, "has size 200" in done.out) == (1, True)
    assert (np.load("mended/a.npy") == blocks()).all()


def test_a_named_region_far_from_any_bound_stays_without_a_name_and_a_nameless_one_goes(cli):
    array = blocks()
    array[25:27, :4] = 7
    np.save("a.npy", array)
    save("a.npy.names.json", NAMES)
    spec = {"labels": TIGHT["labels"] | {"large": {"size": [60, 70], "optional": True}}}
    cli("label", "a.npy", "--spec", save("s.yaml", spec), "--out", "out")
    assert painted("out/a/a.npy") == {24: "small", 200: None}


def test_a_mask_just_over_its_bound_is_not_emptied(cli):
    Path("masks").mkdir()
    for value, name in NAMES["names"].items():
        Image.fromarray(blocks() == int(value)).save(f"masks/{name}.png")
    cli("check", "masks", "--as", "masks", "--spec", save("s.yaml", TIGHT), "--fix", "--out", "out")
    assert np.count_nonzero(Image.open(next(Path("out").rglob("large.png")))) == 200


@pytest.mark.parametrize("command", [["label"], ["check", "--fix"]])
def test_a_detection_just_over_its_bound_stays_in_a_results_list(cli, command):
    boxes = {5: [2, 2, 6, 4], 9: [15, 10, 20, 10]}
    entries = [{"image_id": 1, "category_id": n, "bbox": x, "score": 0.9} for n, x in boxes.items()]
    cli(*command, save("a.json", entries), "--spec", save("s.yaml", TIGHT), "--out", "out")
    (copy,) = (path for path in Path("out").rglob("a.json") if ".labeler" not in path.parts)
    assert json.loads(copy.read_bytes()) == entries


def test_a_repair_that_needs_the_name_of_a_whole_region_is_refused():
    audit = labeler.check(blocks(), TIGHT, names={9: "small", 5: "large"})
    assert (audit.suggested, audit.erased) == ({}, [])
    assert "loss" in {fault.rule for fault in audit.violations}


@pytest.mark.parametrize(
    ("delimiter", "cell", "expected"),
    [
        (",", "4006381333931", "4006381333931"),
        (",", "12345678901234567891", "12345678901234567891"),
        (",", "007", "007"),
        (",", "-0.12345678901234568", "-0.12345678901234568"),
        (";", "1700000000,25", "1700000000.25"),
    ],
)
def test_a_tables_own_numbers_keep_every_digit(cli, delimiter, cell, expected):
    save("a.csv", "id,x,y,code\n1,0,0,".replace(",", delimiter) + cell)
    cli("label", "a.csv", "--spec", save("s.yaml", {"labels": {"tube": {}}}), "--out", "out")
    cli("measure", "a.csv", "--out", "measured")
    for path in ("out/a/regions.csv", "measured/a-regions.csv"):
        assert read_csv(path)[0]["code"] == expected
    number = labeler.label("a.csv", "s.yaml").records()[0]["code"]
    assert number == (int(expected) if expected.isdecimal() else float(expected))


def test_a_name_that_stays_is_copied_as_it_was(cli):
    table = "id,x,y,size,label\n1,0,0,1,-ctrl\n2,0,0,9,\n"
    spec = {"labels": {"-ctrl": {"size": [0, 2]}, "=1+1": {"size": [8, 10]}}}
    cli("label", save("a.csv", table), "--spec", save("s.yaml", spec), "--out", "out")
    assert Path("out/a/a.csv").read_text() == table.replace(",\n", ",'=1+1\n")
