"""Which declared measurements are in doubt, and where that shows."""

import csv
from pathlib import Path

import numpy as np
import pytest

import labeler
from labeler.formats.rasters.bitmap import encode
from tests.samples import blocks, save

pytestmark = pytest.mark.usefixtures("cli")
SPEC = {
    "labels": {"small": {"size": [1, 50]}, "large": {"size": [100, 900]}},
    "measurements": {
        "span": {"measure": "width", "of": "small", "over": "large"},
        "tall": {"measure": "height", "of": "large"},
        "area": {"measure": "size", "of": "large"},
        "bit": {"measure": "size", "of": "small"},
    },
}


def reaching(rows, columns):
    array = blocks()
    array[rows, columns] = 9
    return array


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (blocks(), ()),
        (reaching(slice(10, 20), slice(15, 39)), ()),
        (reaching(slice(10, 20), slice(15, 40)), ("span", "area")),
        (reaching(slice(10, 30), slice(15, 35)), ("tall", "area")),
    ],
)
def test_the_frame_puts_in_doubt_what_is_measured_across_it(array, expected):
    assert labeler.label(array, SPEC).doubtful == dict.fromkeys(expected, "the frame cuts large")


@pytest.mark.parametrize("top", [1, 10])
def test_a_rival_reading_puts_in_doubt_only_what_it_changes(top):
    figures = {"own": {"measure": "size", "of": "a"}, "both": {"measure": "size", "of": ["a", "b"]}}
    result = labeler.label(
        blocks(), {"labels": {"a": {}, "b": {}}, "measurements": figures}, top=top
    )
    assert result.interpretations[0].measurements["own"] == 24
    assert result.doubtful == {"own": "it is 200 in another reading, of probability 0.50"}


def test_an_unusual_figure_puts_in_doubt_the_others_of_its_regions():
    figures = SPEC["measurements"] | {"bit": {"measure": "size", "of": "small", "usual": [30, 40]}}
    result = labeler.label(blocks(), SPEC | {"measurements": figures})
    assert result.doubtful == dict.fromkeys(("span", "bit"), "bit is outside its usual range")


def test_a_doubt_shows_wherever_the_figure_does(cli):
    save("in/a.png", encode(blocks()))
    save("in/b.png", encode(reaching(slice(10, 20), np.s_[15:])))
    save("spec.yaml", SPEC)
    assert "doubtful: span, area" in cli("label", "in", "--spec", "spec.yaml", "--out", "out").out
    rows = csv.DictReader(Path("out/summary.csv").read_text("utf-8-sig").splitlines())
    why = "span: the frame cuts large; area: the frame cuts large"
    assert [(x["scene"], x["doubtful"]) for x in rows] == [("b", why), ("a", "")]
    assert why in Path("out/index.html").read_text("utf-8")
    alone = cli("label", "in/b.png", "--spec", "spec.yaml").out
    assert "area: 250 pixels\n" in alone and "area is doubtful: the frame cuts large" in alone
