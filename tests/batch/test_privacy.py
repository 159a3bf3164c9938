"""What an output folder, a server and a model's runtime keep to themselves."""

import json
import os
import re
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import nibabel
import numpy as np
import pytest
from PIL import Image

import labeler
from labeler.review.server import create_app
from tests.report.serving import inspecting
from tests.samples import LABELER, PAIR, ROOT, blocks, pair, read_csv, save

SECRET = Path("user-zq7/patient-zq7")
posix = pytest.mark.skipif(os.name != "posix", reason="permissions are those of POSIX")


def files_in(folder):
    return [path for path in Path(folder).rglob("*") if path.is_file()]


def accept(out, scene):
    client = create_app(Path(out).absolute()).test_client()
    page = client.get(f"/{scene}/report.html").text
    data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
    listed = data["solution"]["interpretations"] if "solution" in data else [{"edges": []}]
    body = {"version": data["review"]["version"], "pins": [], "forbids": []}
    assert client.post(f"/{scene}/accept", json=body | listed[0]).status_code == 200


@pytest.fixture
def study(cli):
    """Annotations with a picture, a table that gets a warning, and one that cannot be read."""
    save(SECRET / "in/a.json", pair("large", "small") | {"imagePath": "a.png"})
    Image.fromarray(blocks()).save(SECRET / "in/a.png")
    save(SECRET / "in/b.csv", "x,y,size,label\n0,0,24,small\n9,9,200,large\n")
    save(SECRET / "in/c.csv", "id,x,y\n1,2,none of your business\n")
    save(SECRET / "s.yaml", PAIR)
    return SECRET.absolute()


@pytest.mark.parametrize("is_absolute", [False, True])
@pytest.mark.parametrize("command", ["label", "check", "run", "measure"])
def test_no_output_names_a_folder_above_those_given(cli, study, monkeypatch, command, is_absolute):
    out, start = Path("out").absolute(), study if is_absolute else Path()
    if not is_absolute:
        monkeypatch.chdir(study)
    words = [start / "in", "--spec", start / "s.yaml", *["--fix"] * (command == "check")]
    if command == "run":
        config = {"spec": str(start / "s.yaml"), "data": {"inputs": str(start / "in")}}
        words = [save(start / "study.yaml", config)]
    assert cli(command, *words, "--out", out).status == 2  # for the table that cannot be read
    monkeypatch.chdir(out.parent)
    if command in ("label", "check"):
        accept(out, "a")
        (copy,) = (out / "accepted/a").glob("*.json")
        assert (copy.parent / json.loads(copy.read_bytes())["imagePath"]).is_file()
        assert {row["input"] for row in read_csv(out / "summary.csv")} >= {"in/a.json", "in/b.csv"}
    assert len(files_in(out)) > 4
    assert [
        x for x in files_in(out) if b"t-zq7" in x.read_bytes() or b"r-zq7" in x.read_bytes()
    ] == []


def test_inputs_of_one_name_keep_as_many_folders_as_tell_them_apart(cli):
    paths = [save(SECRET / x / "a.json", pair()).absolute() for x in ("day1", "day2")]
    records = cli("label", *paths, "--spec", save("s.yaml", PAIR), "--out", "out", "--json").records
    assert [record["input"] for record in records] == list(map(str, paths))
    assert {row["input"] for row in read_csv("out/summary.csv")} == {"day1/a.json", "day2/a.json"}


def test_another_user_reviews_a_project_that_was_moved(cli, study, monkeypatch):
    with monkeypatch.context() as patch:
        patch.chdir(study)
        cli("label", "in/a.json", "--spec", "s.yaml", "--out", "out")
    shutil.move(study, "elsewhere")
    monkeypatch.setenv("XDG_STATE_HOME", str(Path("state").absolute()))
    monkeypatch.setattr("labeler.disk.addresses._remembered", {})
    accept("elsewhere/out", "a")
    assert Path("elsewhere/out/accepted/a/a.json").is_file()


def test_a_scan_in_memory_is_kept_in_plain_sight_and_without_the_text_of_its_header(cli, caplog):
    regions = np.zeros((9, 9, 9), np.uint8)
    regions[2:6, 2:6, 2:6] = 1
    scan = nibabel.Nifti1Image(regions.astype("i2") * 700 - 1000, np.eye(4))
    scan.header["descrip"] = b"zq7"
    labels = nibabel.Nifti1Image(regions, np.eye(4))
    labeler.label(labels, {"labels": {"bone": {}}}, image=scan).save("out")
    (kept,) = Path("out").rglob("picture.nii.gz")
    assert (kept.parts[1], str(kept) in caplog.text) == ("from-memory", True)
    assert nibabel.load(kept).header["descrip"] == b"" != scan.header["descrip"]
    assert (nibabel.load(kept).get_fdata() == scan.get_fdata()).all()
    accept("out", "image")


def test_to_edit_a_picture_in_the_output_leaves_the_original_alone(cli):
    save("in/classes.txt", "small\nlarge\n")
    save("in/a.txt", "0 0.125 0.125 0.15 0.125\n1 0.6 0.5 0.5 0.3\n")
    Image.fromarray(blocks()).save("in/a.png")
    original = Path("in/a.png").read_bytes()
    Path("out/.labeler").mkdir(parents=True)
    os.link("in/a.png", "out/a.png")  # as an earlier release left it
    done = cli("check", "in/a.txt", "--spec", save("s.yaml", PAIR), "--fix", "--out", "out")
    assert ("original picture" in done.err, Path("out/a.png").read_bytes()) == (True, original)
    Path("out/a.png").write_bytes(b"edited")
    assert Path("in/a.png").read_bytes() == original


def test_a_picture_on_another_drive_is_copied_beside_its_annotations(cli, study, monkeypatch):
    def across_drives(*paths):
        raise ValueError("path is on mount 'C:', start on mount 'E:'")

    monkeypatch.chdir(study)
    monkeypatch.setattr("os.path.relpath", across_drives)
    assert cli("label", "in/a.json", "--spec", "s.yaml", "--out", "out").status == 0
    assert json.loads(Path("out/a/a.json").read_bytes())["imagePath"] == "a.png"
    assert Path("out/a/a.png").is_file()
    model = save("model.onnx", "")
    spec = PAIR | {"segmentation": {"method": "onnx", "model": "model.onnx", "classes": ["a"]}}
    (saved,) = labeler.save_spec(spec, "out/mine.yaml")
    assert labeler.load_spec(saved).files()["segmentation", "model"] == model.absolute()


def readable_by_others(folder):
    """But for the empty files that serve as locks, and the name of the command."""
    paths = (x for x in files_in(folder) if x.stat().st_size and x.name != "command")
    return {path.name for path in paths if path.stat().st_mode & 0o077}


@posix
@pytest.mark.parametrize("closed", ["in/a.json", "in"])
@pytest.mark.parametrize("command", [["label"], ["check", "--fix"]])
def test_no_output_is_more_open_than_its_input(cli, request, command, closed):
    before = os.umask(0o022)
    request.addfinalizer(lambda: os.umask(before))
    words = *command, save("in/a.json", pair()), "--spec", save("s.yaml", PAIR), "--out", "out"
    cli(*words)
    assert {"a.json", "summary.csv", "index.html"} <= readable_by_others("out")
    os.chmod(closed, 0o700)
    cli(*words)
    accept("out", "a")
    cli("measure", "in/a.json", "--out", "out/measured")
    cli("fit", "in/a.json", "--out", "out/fitted/s.yaml")
    assert Path("out/fitted/s.yaml").exists() and not readable_by_others("out")


@pytest.mark.parametrize("command", ["inspect", "new"])
def test_a_server_wants_its_token_and_keeps_it_in_a_cookie(cli, command):
    cli("label", save("a.json", pair()), "--spec", save("s.yaml", PAIR), "--out", "out")
    words = ["out"] if command == "inspect" else ["a.json", "--out", "mine.yaml"]
    stranger, browser = (
        urllib.request.build_opener(urllib.request.ProxyHandler({}), *more)
        for more in ([], [urllib.request.HTTPCookieProcessor()])
    )
    with inspecting(*words, command=command) as address:
        bare, token = address.split("?token=")
        page = bare + ("a/report.html" if command == "inspect" else "0/")
        assert browser.open(address).status == browser.open(page).status == 200
        post = urllib.request.Request(page.rpartition("/")[0] + "/undo", b"{}")
        for request in (bare, page, f"{page}?token=", f"{page}?token={token[:-1]}%C3%A9", post):
            with pytest.raises(urllib.error.HTTPError, match="403"):
                stranger.open(request)


@pytest.mark.parametrize("jobs", [1, 2])
def test_telemetry_is_off_before_onnxruntime_loads(tmp_path, jobs):
    """A stand-in takes its place, and tells what it found."""
    stand_in = """import os, sys
print("at load:", os.environ.get("ORT_DISABLE_TELEMETRY"), file=sys.stderr)
def disable_telemetry_events(): print("told to stop", file=sys.stderr)
"""
    save(tmp_path / "onnxruntime.py", stand_in)
    env = {name: x for name, x in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    pictures = sorted((ROOT / "data/phantom/images").iterdir())[:2]
    done = subprocess.run(
        [*LABELER, "label", *pictures, "--spec", "chest-xray", "--jobs", str(jobs)],
        env=env | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])},
        capture_output=True,
        text=True,
    )
    assert set(re.findall(r"at load: (1|None)", done.stderr)) == {"1"}
    assert "told to stop" in done.stderr
