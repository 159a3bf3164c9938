"""Files as a release stored them. The samples never change; a new format gets a new folder."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import labeler
from labeler.review.server import create_app
from labeler.review.session import Session
from tests.samples import PAIR, ROOT, blocks, save

STORED = ROOT / "tests/stored"


@pytest.fixture(autouse=True)
def stored(cli):
    shutil.copytree(STORED / "1", ".", dirs_exist_ok=True)
    for path in Path("batch").rglob("*.json"):
        path.write_text(path.read_text().replace("@HERE@", Path.cwd().as_posix()))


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
    shutil.copytree(STORED / "2/check", "check")
    for path in Path("check").rglob("*.json"):
        path.write_text(path.read_text().replace("@HERE@", Path("check").absolute().as_posix()))
    page = create_app(Path("check/out")).test_client().get("/beads/report.html").text
    data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
    decided = {x["key"][0]: x["accepted"] for x in data["revision"]["changes"]}
    assert decided == {"rename": True, "split": True, "island": False}
    assert data["review"]["status"] == "changed since accepted"


def test_a_legend_and_an_experiment_are_read(cli):
    np.save("parts.npy", blocks())
    assert cli("check", "parts.npy", "--spec", save("s.yaml", PAIR)).status == 0
    assert cli("run", "study.yaml", "--out", "study").status == 0


def test_a_program_of_the_first_release_runs():
    done = subprocess.run([sys.executable, "program.py"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
