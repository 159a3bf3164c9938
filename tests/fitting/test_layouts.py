"""`fit` on layouts that are no rows."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

import labeler
from tests.fitting.layouts import by_id, scattered, table, turned
from tests.samples import LABELER, best, save

STARS, NAMES = scattered(12, 2, 0), list("abcdefghijkl")
pytestmark = pytest.mark.usefixtures("short_training")  # the network for rows wins none of these


def examples(make, count=12):
    """`make` gives one scene's points, names and perhaps columns."""
    rng = np.random.default_rng(0)
    for i in range(count):
        points, names, *columns = make(rng)
        table(f"train/{i}.csv", points, names, **dict(*columns))
    return "train", "--out", "s.yaml"


def shaken(points, rng):
    return points + rng.normal(0, 1.5, points.shape)


@pytest.fixture(scope="module")
def fitted_stars(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("stars"), np.random.default_rng(0)
    for i in range(15):
        kept = rng.permutation(12)[:11]
        points = np.vstack([shaken(STARS[kept], rng), rng.uniform(-100, 100, (1, 2))])
        points = turned(points, rng.uniform(0, 360)) * rng.uniform(0.5, 2) + rng.normal(0, 300, 2)
        table(folder / f"train/{i}.csv", points, [*(NAMES[k] for k in kept), ""])
    words = [*LABELER, "fit", "train", "--out", "stars.yaml"]
    return folder, subprocess.check_output(words, cwd=folder, text=True)


def test_a_few_examples_that_face_all_ways_allow_the_turns_between_them():
    rng = np.random.default_rng(0)

    def scene(angle):
        return dict(zip("xy", turned(shaken(STARS, rng), angle).T, strict=True))

    spec = labeler.fit([scene(angle) | {"label": NAMES} for angle in (0, 15, 100, 115, 200, 215)])
    for angle in (60, 160, 290):
        assert list(labeler.label(scene(angle), spec).names.values()) == NAMES


@pytest.fixture
def stars(fitted_stars, cli):
    shutil.copytree(fitted_stars[0], ".", dirs_exist_ok=True)
    return fitted_stars[1]


def test_a_turned_layout_is_named_and_its_pose_reported(stars, cli):
    assert "may be moved, scaled and turned, but not mirrored" in stars
    assert "# Expect " in Path("stars.yaml").read_text() and "95% interval" in stars
    first = labeler.label(table("a.csv", STARS), "stars.yaml")
    second = labeler.label(table("b.csv", 3 * turned(STARS, 100) + 50), "stars.yaml")
    assert best(first) == best(second) == by_id(NAMES)
    assert (second.pose["turn"] - first.pose["turn"]) % 360 == pytest.approx(100, abs=1)
    assert second.pose["scale"] / first.pose["scale"] == pytest.approx(3, rel=0.02)
    assert not second.warnings
    assert "The status holds for this pose" in cli("label", "b.csv", "--spec", "stars.yaml").out


@pytest.mark.parametrize("points", [scattered(12, 2, 5), scattered(30, 2, 6), STARS * [-1, 1]])
def test_another_layout_or_a_mirror_image_gets_a_warning_and_no_sure_name(stars, points):
    result = labeler.label(table("a.csv", points), "stars.yaml")
    assert "is unlike the scenes that the spec was fitted on" in result.warnings[0]
    assert max(result.confidence.values(), default=0) <= 0.5


def test_check_finds_a_swap_in_a_turned_scene(stars, cli):
    table("right.csv", turned(STARS, 200), NAMES)
    table("wrong.csv", turned(STARS, 200), ["b", "a", *NAMES[2:]])
    right, wrong = cli("check", "right.csv", "wrong.csv", "--spec", "stars.yaml", "--json").records
    assert (right["ok"], wrong["ok"], wrong["suggested"]) == (True, False, {"0": "a", "1": "b"})


def test_an_edited_spec_still_decides(stars):
    spec = yaml.safe_load(Path("stars.yaml").read_text())
    del spec["labels"]["a"]
    spec["labels"]["new"] = {"x": [500, 600]}
    points = np.vstack([STARS, [550, 0]])
    result = labeler.label(table("a.csv", points), save("edited.yaml", spec))
    assert best(result) == by_id(["", *NAMES[1:], "new"])


@pytest.mark.parametrize("count", [0, 1, 2])
def test_a_scene_of_hardly_any_regions_gets_no_sure_name(stars, cli, count):
    done = cli("label", table("a.csv", STARS[:count]), "--spec", "stars.yaml", "--json")
    assert all(sure <= 0.5 for sure in done.records[0].get("confidence", {}).values())


def test_damaged_costs_are_refused(stars, cli):
    with np.load("stars.costs.npz") as archive:
        stored = dict(archive)
    np.savez("stars.costs.npz", **stored | {"atlas.places.field.mean": np.zeros((3, 2))})
    assert "stars.costs.npz: not a sound file" in cli("spec", "validate", "stars.yaml").err


@pytest.mark.no_cover
def test_a_pin_decides_between_the_poses_of_a_symmetric_layout(cli):
    points = np.vstack([STARS[:4], -STARS[:4]])
    cli("fit", *examples(lambda r: (turned(shaken(points, r), r.uniform(0, 360)), NAMES[:8]), 20))
    assert "a pin decides" in labeler.label(table("a.csv", points), "s.yaml").warnings[-1]
    assert best(labeler.label("a.csv", "s.yaml", pins={"a": "0"})) == by_id(NAMES[:8])
    other_way = labeler.label("a.csv", "s.yaml", pins={"a": "4"})
    assert best(other_way) == by_id(NAMES[4:8] + NAMES[:4])


def test_counts_take_part_in_a_volume_that_is_turned_and_mirrored(cli):
    points, names = scattered(12, 3, 1), list("aaabbcdefghi")

    def make(rng):
        turn = Rotation.from_quat(rng.normal(size=4)).as_matrix()
        return shaken(points, rng) * [rng.choice([-1, 1]), 1, 1] @ turn, names

    assert "turned and mirrored." in cli("fit", *examples(make)).out
    assert yaml.safe_load(Path("s.yaml").read_text())["labels"]["a"]["count"] == 3
    scene = table("a.csv", make(np.random.default_rng(9))[0])
    assert best(labeler.label(scene, "s.yaml")) == by_id(names)


def test_columns_are_used_against_their_scene_and_idle_places_ignored(cli):
    looks, names = np.random.default_rng(4).normal(size=(6, 8)).repeat(2, 0), list("aabbccddeeff")

    def make(rng):
        values = looks + rng.normal(0, 0.2, looks.shape) + rng.normal(0, 5, 8)
        return rng.uniform(0, 99, (12, 2)), names, {f"c{i}": c for i, c in enumerate(values.T)}

    assert "places are ignored" in cli("fit", *examples(make)).out
    points, _, columns = make(np.random.default_rng(9))
    result = labeler.label(table("a.csv", points, **columns), "s.yaml")
    assert (best(result), result.pose, result.warnings) == (by_id(names), None, [])
    del columns["c3"]
    assert "has no c3" in labeler.label(table("b.csv", points, **columns), "s.yaml").warnings[-1]


@pytest.mark.no_cover
def test_blanks_that_fill_the_gaps_are_unknown_unless_said_to_be_false(cli):
    def make(rng):
        names = np.where(rng.random(12) < 0.5, NAMES, "")
        return turned(shaken(STARS, rng), rng.uniform(0, 360)), names

    assert "count as unknown" in cli("fit", *examples(make, 20)).out
    assert best(labeler.label(table("a.csv", STARS), "s.yaml")) == by_id(NAMES)
    assert "unknown" not in cli("fit", "train", "--out", "t.yaml", "--blanks", "false").out


def test_a_fit_with_nothing_to_learn_says_that_it_failed(cli):
    done = cli("fit", *examples(lambda rng: (rng.uniform(0, 99, (6, 2)), NAMES[:6])))
    assert "The fit has failed" in done.out and "The fit has failed" in Path("s.yaml").read_text()
    result = labeler.label("train/0.csv", "s.yaml")
    assert "named few of its own held-out examples right" in "".join(result.warnings)


def test_a_chain_that_coils_is_named_by_its_joints(cli):
    steps = np.random.default_rng(5).uniform(8, 30, 10)

    def make(rng):
        headings = rng.uniform(0, 7) + rng.normal(0, 0.8, 10).cumsum()
        ways = steps[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])
        return ways.cumsum(0) + rng.normal(0, 0.2, (10, 2)), NAMES[:10]

    assert "Model: joints" in cli("fit", *examples(make, 60)).out
    rng = np.random.default_rng(9)
    found = [best(labeler.label(table("a.csv", make(rng)[0]), "s.yaml")) for _ in range(10)]
    assert found.count(by_id(NAMES[:10])) >= 8


@pytest.mark.parametrize("names", [["a"], ["a", "a", ""]])
def test_the_smallest_examples_can_be_fitted(cli, names):
    points = STARS[: len(names)]
    assert cli("fit", *examples(lambda rng: (shaken(points, rng), names), 3)).status == 0
    assert best(labeler.label(table("a.csv", points), "s.yaml")) == by_id(names)


def test_a_well_with_a_name_of_its_own_leaves_the_grid_a_grid():
    rows, columns = np.indices((4, 6)).reshape(2, -1)
    names = ["blank", *(f"{'ABCD'[i]}{j + 1}" for i, j in zip(rows[1:], columns[1:], strict=True))]
    plate = {"x": 20 * columns, "y": 20 * rows}
    spec = labeler.fit([plate | {"label": names}], progress=False)
    kept = np.delete(np.arange(24), [7, 8, 23])
    result = labeler.label({key: values[kept] for key, values in plate.items()}, spec)
    assert result.status == "optimal"
    assert list(result.names.values()) == [names[well] for well in kept]
