"""Files as a release stored them. The samples never change; a new format gets a new folder."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import labeler
from labeler.disk.ownership import sha256
from labeler.review.server import create_app
from labeler.review.session import Session
from tests.samples import PAIR, ROOT, blocks, read_csv, save

STORED = ROOT / "tests/stored"


@pytest.fixture(autouse=True)
def stored(cli):
    unpack("1", ".")


def unpack(sample, folder):
    """Copy a sample as if it had been written here: its paths, and the hashes of their files."""
    shutil.copytree(STORED / sample, folder, dirs_exist_ok=True)
    here, hashes = Path(folder).absolute().as_posix().encode(), {}
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    for path in (path for path in files if b"@HERE@" in path.read_bytes()):
        before = path.read_bytes()
        path.write_bytes(after := before.replace(b"@HERE@", here))
        hashes[sha256(before)] = sha256(after)
    for manifest in (path for path in files if path.parent.name == "written"):
        text = re.sub(r"\w{64}", lambda old: hashes.get(old[0], old[0]), manifest.read_text())
        manifest.write_text(text)


def page_data(folder, scene):
    page = create_app(Path(folder).absolute()).test_client().get(f"/{scene}/report.html").text
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def names_on_show(folder, scene):
    """By region id, with the review's status."""
    outcome, state, notes = Session(Path(folder).absolute(), scene).opening()
    assert not notes
    return outcome.interpretations[state["rank"]].assignment, state["status"]


@pytest.fixture
def third(monkeypatch):
    """Output folders of the third release, with their inputs."""
    unpack("3/folders", "third")
    monkeypatch.chdir("third")


def assert_same_result(stored, source, spec):
    then = json.loads(Path(stored).read_bytes())
    now = labeler.label(source, spec, top=2).to_dict()
    assert set(then) - {"run"} <= set(now)
    assert now["confidence"] == pytest.approx(then["confidence"], abs=1e-3)
    for old, new in zip(then["interpretations"], now["interpretations"], strict=True):
        assert new["assignment"] == old["assignment"]
        assert new["cost"] == pytest.approx(old["cost"], abs=1e-3)


def test_a_fitted_spec_gives_the_stored_result():
    assert_same_result("batch/shelf-12/result.json", "shelf-12.json", "jars.yaml")


@pytest.mark.parametrize("name", ["1/spine", "1/teeth", "2/atlas", "2/joints"])
def test_copies_of_built_in_specs_and_each_kind_of_model_give_their_stored_results(name):
    assert_same_result(*(STORED / f"{name}.{suffix}" for suffix in ("json", "csv", "yaml")))


def test_a_batch_opens_with_its_review():
    assert '"accepted"' in create_app(Path("batch")).test_client().get("/").text
    _, state, notes = Session(Path("batch"), "shelf-12").opening()
    assert (state["accepted"], len(state["pins"]), notes) == (True, 1, [])


def test_a_check_opens_with_its_review_and_a_later_draft():
    unpack("2/check", "check")
    data = page_data("check/out", "beads")
    decided = {x["key"][0]: x["accepted"] for x in data["revision"]["changes"]}
    assert decided == {"rename": True, "split": True, "island": False}
    assert data["review"]["status"] == "changed since accepted"


def test_a_legend_and_an_experiment_are_read(cli):
    np.save("parts.npy", blocks())
    assert cli("check", "parts.npy", "--spec", save("s.yaml", PAIR)).status == 0
    assert cli("run", "study.yaml", "--out", "study").status == 0


def test_a_review_of_names_and_a_draft_open_before_and_after_another_run(cli, third):
    def columns(scene):
        names, status = names_on_show("named", scene)
        return {region: int(name[1:]) for region, name in names.items()}, status

    accepted = Path("named/accepted/full/full.csv").read_bytes()
    for _ in range(2):
        assert columns("full") == ({"1": 1, "2": 2, "3": 3}, "accepted")
        assert columns("short") == ({"1": 2, "2": 3}, "draft")
        assert cli("label", "trays", "--spec", "wells.yaml", "--out", "named").status == 0
    assert Path("named/accepted/full/full.csv").read_bytes() == accepted
    assert not Path("named/moved-aside").exists()


def test_manifests_tell_an_edited_file_from_the_others(cli, third):
    save("named/short/short.csv", "mine")
    cli("label", "trays", "--spec", "wells.yaml", "--out", "named")
    moved = [path for path in Path("named/moved-aside").rglob("*") if path.is_file()]
    assert [path.read_text() for path in moved] == ["mine"]


def test_a_review_of_repairs_and_its_draft_open_before_and_after_another_run(cli, third):
    for _ in range(2):
        data = page_data("checked", "beads")
        decided = {x["key"][0]: x["accepted"] for x in data["revision"]["changes"]}
        assert decided == {"rename": True, "split": True, "island": False}
        assert data["review"]["status"] == "changed since accepted"
        cli("check", "beads.png", "--spec", "beads.yaml", "--fix", "--out", "checked")
    assert not Path("checked/moved-aside").exists()


def test_a_review_opens_though_a_word_of_its_spec_is_now_refused(third):
    assert names_on_show("volume", "blocks") == ({"2": "front", "1": "back"}, "accepted")
    data = page_data("volume", "blocks")
    assert not data["heading"]["warnings"]  # its usual range is in voxels


def test_what_was_saved_from_memory_opens(third):
    assert names_on_show("saved", "array") == ({"5": "small", "9": "large"}, "")


def test_an_experiment_goes_on_in_its_folder(cli, third):
    def accuracy():
        return [x["value"] for x in read_csv("study/metrics.csv") if x["metric"] == "accuracy"]

    before = accuracy()
    assert cli("run", "study.yaml", "--out", "study").status == 0
    assert accuracy() == before == ["1.0"]
    assert not Path("study/moved-aside").exists()
