"""Files as a release stored them. The samples never change; a new format gets a new folder."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import labeler
from labeler.review.server import create_app
from labeler.review.session import Session
from tests.samples import PAIR, ROOT, blocks, save


@pytest.fixture(
    params=sorted((ROOT / "tests/stored").iterdir()), ids=lambda path: path.name, autouse=True
)
def stored(request, cli):
    shutil.copytree(request.param, ".", dirs_exist_ok=True)
    for path in Path("batch").rglob("*.json"):
        path.write_text(path.read_text().replace("@HERE@", Path.cwd().as_posix()))


def test_a_fitted_spec_gives_the_stored_result():
    then = json.loads(Path("batch/shelf-12/result.json").read_bytes())
    now = labeler.label("shelf-12.json", "jars.yaml", top=2).to_dict()
    assert set(then) - {"run"} <= set(now)
    for old, new in zip(then["interpretations"], now["interpretations"], strict=True):
        assert (new["assignment"], new["cost"]) == (
            old["assignment"],
            pytest.approx(old["cost"], abs=1e-3),
        )


def test_a_batch_opens_with_its_review():
    assert '"accepted"' in create_app(Path("batch")).test_client().get("/").text
    _, state, notes = Session(Path("batch"), "shelf-12").opening()
    assert (state["accepted"], len(state["pins"]), notes) == (True, 1, [])


def test_a_legend_and_an_experiment_are_read(cli):
    np.save("parts.npy", blocks())
    assert cli("check", "parts.npy", "--spec", save("s.yaml", PAIR)).status == 0
    assert cli("run", "study.yaml", "--out", "study").status == 0
