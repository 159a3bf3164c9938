"""Families, runs, gaps, likeness, and the frame."""

import numpy as np
import pytest

import labeler
from labeler.spec.writing import plain
from tests.samples import best, blocks, save


def test_a_family_means_the_same_as_its_members_written_out():
    short = {
        "families": {"side": ["left", "right"], "n": "1..2"},
        "labels": {
            "<side>_<n>": {"aliases": "<side> no <n>"},
            "<side>_3": {},
            "left_1": {"optional": True},
        },
        "relations": ["<side>_<n> above <side>_<n+1>", {"order": ["left_<3..1>"], "by": "below"}],
    }
    sides = ("left", "right")
    labels = {f"{s}_{n}": {"aliases": f"{s} no {n}"} for s in sides for n in (1, 2)}
    labels["left_1"]["optional"] = True
    relations = [f"{s}_{n} above {s}_{n + 1}" for s in sides for n in (1, 2)]
    long = {
        "labels": labels | {"left_3": {}, "right_3": {}},
        "relations": [*relations, {"order": ["left_3", "left_2", "left_1"], "by": "below"}],
    }
    assert plain(labeler.load_spec(short)) == plain(labeler.load_spec(long))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("labels:\n  a_<m>:", r':3: there is no family "m"'),
        ("labels:\n  a: {kind: <n>}", r":3: <n> must stand in the label's name"),
        (
            "labels:\n  a<n>:\nrelations:\n- a1 above a2\n- a<n> above a<n+1>",
            r':6: relation names "a4"',
        ),
        ("labels:\n  a<n>: {connected: soon}", r":3: connected is true, false, or"),
        ("labels:\n  a<n>:\nrelations:\n- {run: [a1, a2], may_skip: a3}", r":5: may_skip names"),
        ("labels:\n  a<n>:\nrelations:\n- a1 meets a2", r":5: meets needs a distance"),
        ("labels:\n  a<n>:\nnumbering: vers", r':4: there is no "vers"; did you mean "verse"'),
    ],
)
def test_a_mistake_points_at_the_line_that_was_written(tmp_path, text, message):
    with pytest.raises(labeler.LabelerError, match=message):
        labeler.load_spec(save(tmp_path / "s.yaml", f"families: {{n: 1..3}}\n{text}"))


def test_columns_and_labels_may_still_be_called_like_the_new_words(tmp_path):
    table = save(tmp_path / "a.csv", "x,y,price,core\n0,0,5,1\n1,0,9,1\n")
    labels = {"east meets west": {"price": [8, 10], "core": [0, 2]}, "<b>": {}}
    spec = labeler.load_spec({"labels": labels, "relations": ["east meets west right_of <b>"]})
    assert best(labeler.label(table, plain(spec))) == {"1": "east meets west", "0": "<b>"}


@pytest.mark.parametrize(("within", "status"), [(9.4, "infeasible"), (9.5, "optimal")])
def test_meets_goes_by_the_nearest_pixels(within, status):
    spec = {"labels": {"a": {}, "b": {}}, "relations": [f"a meets b within {within}"]}
    assert labeler.label(blocks(), spec).status == status  # √(8² + 5²) = 9.43


def test_lower_bounds_and_likeness_spare_a_region_that_the_frame_cuts():
    spec = {
        "labels": {"a": {"size": [100, 300]}, "b": {"size": [100, 300]}},
        "relations": [{"a": "a", "is": "as_large_as", "b": "b", "factor": 2}],
    }
    cut = np.roll(blocks(), -2, axis=0)
    assert labeler.label(cut, spec).status == "infeasible"
    assert labeler.label(blocks(), spec | {"may_be_cut": True}).status == "infeasible"
    assert labeler.label(cut, spec | {"may_be_cut": True}).status == "optimal"


def test_a_price_makes_a_label_the_second_choice():
    labels = {"rare": {"optional": True, "price": 2}, "usual": {"optional": True}}
    result = labeler.label(blocks(large=0), {"labels": labels})
    assert [(x.assignment, x.cost) for x in result.interpretations] == [
        ({"5": "usual"}, 0),
        ({"5": "rare"}, 2),
    ]
