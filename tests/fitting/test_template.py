"""Fitting on one example, or two."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import labeler


def example(count=40, axes=2, seed=0):
    """A grid that is well shaken, so that no two points are very close."""
    rng, side = np.random.default_rng(seed), int(np.ceil((2 * count) ** (1 / axes)))
    cells = rng.permutation(np.argwhere(np.ones((side,) * axes)))[:count]
    table = pd.DataFrame(100 * cells + rng.uniform(0, 50, cells.shape), columns=list("xyz"[:axes]))
    return table.assign(label=[f"p{i}" for i in range(count)])


def again(table, seed=1):
    rng, axes = np.random.default_rng(seed), [axis for axis in "xyz" if axis in table]
    about = rng.normal(size=3) * [len(axes) == 3, len(axes) == 3, 1]
    turn = Rotation.from_rotvec(2 * about / np.linalg.norm(about)).as_matrix()[
        : len(axes), : len(axes)
    ]
    points = table[axes].to_numpy()
    points = points + 10 * np.sin(points[:, ::-1] / 200) + rng.normal(0, 4, points.shape)
    return table.assign(**dict(zip(axes, 1.3 * turn @ points.T + 500, strict=True)))


def right(table, spec):
    names = labeler.label(table.drop(columns="label").reset_index(drop=True), spec).names
    return np.mean([names.get(str(i), "") == x for i, x in enumerate(table["label"])])


@pytest.mark.parametrize("axes", [2, 3])
def test_a_layout_is_found_turned_scaled_and_warped_with_some_gone_and_some_new(axes):
    table = example(60, axes)
    scene = table.iloc[6:].assign(label=lambda x: x["label"].where(x.index < 54, ""))
    spec = labeler.fit(table.iloc[:54])
    assert "assumed" in spec.summary
    assert right(again(scene), spec) == 1


def test_a_part_of_a_layout_is_found():
    table = example(120)
    assert right(again(table[table["x"] < 900]), labeler.fit(table)) > 0.97


@pytest.mark.parametrize("copies", [1, 3])
def test_a_board_that_lacks_a_part_gets_its_other_names_and_fails(cli, copies):
    board = example(20).assign(**{"class": list("RC") * 10})
    pd.concat([board.assign(scene=n) for n in range(copies)]).to_csv("gold.csv", index=False)
    cli("fit", "gold.csv", "--out", "s.yaml")
    scene = again(board).drop(columns="label")
    scene.loc[4, "class"] = "C"
    scene.to_csv("wrong.csv", index=False)
    done = cli("label", "wrong.csv", "--spec", "s.yaml", "--json")
    (record,) = done.records
    best, (lack,) = record["interpretations"][0], record["lacking"]
    assert (done.status, record["status"], best["missing"]) == (1, "incomplete", ["p4"])
    assert len(best["assignment"]) == 19
    assert np.hypot(lack["x"] - scene["x"][4], lack["y"] - scene["y"][4]) < 25
    assert "lacks p4" in cli("explain", "wrong.csv", "--spec", "s.yaml").out


def test_many_examples_teach_classes_too_and_a_lack_leaves_the_other_names():
    board = example(8).assign(**{"class": list("RC") * 4})
    spec = labeler.fit([again(board, seed) for seed in range(4)])
    result = labeler.label(again(board, 9).drop(index=2, columns="label"), spec)
    assert (spec.labels["p0"].classes, result.status) == (("R",), "incomplete")
    assert ([x["label"] for x in result.lacking], len(result.names)) == (["p2"], 7)


def test_a_second_example_adds_its_labels_as_optional():
    table = example(30)
    spec = labeler.fit([table.iloc[:-2], again(table.iloc[3:])])
    assert [x for x, rule in spec.labels.items() if rule.optional] == [
        "p0",
        "p1",
        "p2",
        "p28",
        "p29",
    ]
    assert right(again(table, 2), spec) == 1


def test_sorts_of_things_are_told_by_their_looks_where_places_say_nothing():
    def tray(seed, count):
        is_large = np.random.default_rng(seed).random(count) < 0.4
        size = np.where(is_large, 900, 300) * np.linspace(0.9, 1.1, count)
        return example(count, seed=seed).assign(size=size, label=np.where(is_large, "nut", "pea"))

    assert right(tray(5, 31), labeler.fit(tray(0, 20))) == 1


def test_a_symmetric_layout_and_a_foreign_one_are_not_sure():
    square = pd.DataFrame({"x": [0, 9, 9, 0], "y": [0, 0, 9, 9], "label": list("abcd")})
    turned = square.assign(x=[0, 7, 0, -7], y=[-7, 0, 7, 0]).drop(columns="label")
    assert max(labeler.label(turned, labeler.fit(square)).confidence.values()) < 0.6
    foreign = labeler.label(example(seed=7).drop(columns="label"), labeler.fit(example()))
    assert max(foreign.confidence.values(), default=0) < 0.9


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_smallest_scenes_name_themselves(count):
    table = example(count)
    assert right(table, labeler.fit(table)) == 1


def test_a_stored_template_names_as_it_did():
    folder = Path(__file__).parents[1] / "stored/3"
    assert right(again(example()), folder / "template.yaml") == 1
