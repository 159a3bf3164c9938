"""An output folder loses nothing that labeler cannot make again."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import labeler
from tests.batch.sequences import losses
from tests.review.test_repairs import Reviewer
from tests.samples import PAIR, ROOT, blocks, pair, save


@pytest.mark.parametrize("seed", range(8))
def test_random_runs_edits_and_new_inputs_lose_nothing(seed, tmp_path):
    assert losses(seed, tmp_path, steps=10) == []


def swapped(path):
    return save(path, pair("large", "small"))


def check(cli, *words):
    return cli("check", *words, "--spec", save("s.yaml", PAIR), "--out", "out")


def aside():
    return {x.name: x.read_bytes() for x in Path("out/moved-aside").rglob("*") if x.is_file()}


def test_an_edit_is_moved_aside_once_and_labelers_own_files_never(cli):
    check(cli, swapped("in/a.json"), "--fix")
    mended = Path("out/a.json").read_bytes()
    Path("out/a.json").write_text("mine")
    assert "out/moved-aside/1/a.json" in check(cli, "in/a.json", "--fix").err
    save("in/a.json", pair("small", "small"))
    assert check(cli, "in/a.json", "--fix", "--time-limit", 5).err == ""
    assert (aside(), Path("out/a.json").read_bytes()) == ({"a.json": b"mine"}, mended)
    assert check(cli, "in", "--fix").status == 1 == len(aside())


def test_the_copy_of_another_input_is_moved_aside(cli):
    check(cli, swapped("one/a.json"), "--fix")
    first = Path("out/a.json").read_bytes()
    check(cli, save("two/a.json", pair("small", "large") | {"flags": {"x": True}}), "--fix")
    assert aside()["a.json"] == first != Path("out/a.json").read_bytes()


def test_an_earlier_runs_input_is_never_touched(cli):
    check(cli, save("out/a.json", pair("small", "large")))
    done = check(cli, swapped("in/a.json"), "--fix")
    assert (done.status, "would write over this input" in done.err, aside()) == (2, True, {})


def test_a_scene_keeps_its_name_and_review_when_another_comes_before_it(cli):
    check(cli, Path(swapped("w/2/a.json")).parents[1])
    Reviewer("a").post("accept")
    swapped("w/1/a.json")
    check(cli, "w")
    rows = json.loads(Path("out/.labeler/summary").read_bytes())["rows"]
    assert {row["folder"]: row["input"] for row in rows} == {
        "a": "w/2/a.json",
        "a (2)": "w/1/a.json",
    }
    assert '"accepted": true' in Reviewer("a").page.replace('":true', '": true')


def test_accepting_again_on_either_server_keeps_an_edit_and_the_earlier_choice(cli):
    check(cli, swapped("a.json"))
    one, other = Reviewer("a"), Reviewer("a")
    seen = one.post("accept").json["review"]["seen"]
    Path("out/accepted/a/a.json").write_text("mine")
    other.reject(other.open()[0])
    assert one.post("accept", seen=seen).status_code == 409
    assert "moved to" in other.post("accept").json["moved"][0]
    assert aside() == {"a.json": b"mine"}
    earlier = json.loads(Path("out/reviews/a.json").read_bytes())["earlier"]
    assert all(decision["accepted"] for decision in earlier[0]["decisions"])


def test_a_saved_spec_moves_another_aside_with_its_costs(cli):
    shutil.copytree(ROOT / "tests/stored/2", ".", dirs_exist_ok=True)
    before = labeler.label("joints.csv", "joints.yaml").names
    labeler.save_spec("atlas.yaml", "joints.yaml")
    labeler.save_spec("atlas.yaml", "joints.yaml")
    assert [path.name for path in Path("moved-aside").iterdir()] == ["1"]
    assert labeler.label("joints.csv", "moved-aside/1/joints.yaml").names == before


def test_a_folder_without_manifests_resumes_and_keeps_only_its_edits(cli):
    """As earlier releases left it."""
    np.save("a.npy", blocks())
    words = "label", "a.npy", "--spec", save("s.yaml", PAIR), "--out", "out"
    cli(*words)
    shutil.rmtree("out/.labeler/written")
    Path("out/.labeler/scenes").unlink()
    Path("out/a/regions.csv").write_text("mine")
    assert cli(*words, "--top", 1).status == 0
    assert aside() == {"regions.csv": b"mine"}


def test_the_picture_beside_a_copy_is_the_inputs_present_one(cli):
    from PIL import Image

    save("in/classes.txt", "small\nlarge\n")
    save("in/a.txt", "0 0.2 0.2 0.1 0.1\n1 0.6 0.6 0.3 0.3\n")
    for grey in (10, 200):
        Path("in/a.png").unlink(missing_ok=True)
        Image.new("L", (50, 50), grey).save("in/a.png")
        check(cli, "in/a.txt", "--fix")
    assert Path("out/a.png").read_bytes() == Path("in/a.png").read_bytes()


def test_an_experiment_keeps_edited_tables_and_a_persons_pages(cli):
    shutil.copytree(ROOT / "tests/stored/1", ".", dirs_exist_ok=True)
    cli("run", "study.yaml", "--out", "out")
    Path("out/metrics.csv").write_text("mine")
    save("out/worst/notes.html", "mine too")
    cli("run", "study.yaml", "--out", "out")
    assert (aside(), Path("out/worst/notes.html").exists()) == ({"metrics.csv": b"mine"}, True)
