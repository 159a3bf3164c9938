"""Many scenes, saving and fitting from Python, against the command line."""

import json
import subprocess
import sys
from itertools import count, islice
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest

import labeler
from labeler.review.session import Session
from labeler.spec.writing import plain
from tests.samples import PAIR, ROOT, blocks, pair, read_csv, save

pytestmark = pytest.mark.usefixtures("cli")


def test_scenes_are_read_only_as_far_as_they_are_asked_for():
    numbers = count(1)
    results = labeler.label_all((blocks(n, 99) for n in numbers), PAIR, limits={"regions": 2})
    assert [result.names[n] for n, result in enumerate(islice(results, 3), 1)] == ["small"] * 3
    assert next(numbers) == 4
    assert labeler.label(np.arange(9).reshape(3, 3), PAIR).status == "infeasible"  # no limit leaks


def test_a_bad_scene_raises_in_its_turn_or_is_kept():
    sources = [blocks(), "missing.png", blocks()]
    results = labeler.label_all(sources, PAIR)
    assert next(results).status == "optimal"
    with pytest.raises(labeler.LabelerError, match=r"missing\.png: no such file"):
        next(results)
    kept = list(labeler.label_all(sources, PAIR, errors="keep"))
    assert [result.status for result in kept] == ["optimal", "error", "optimal"]
    assert ("no such file" in kept[1].reason, kept[1].names) == (True, {})
    with pytest.raises(labeler.LabelerError, match="one scene or a stack"):
        labeler.label_all(np.stack(sources[::2]), PAIR)


def test_a_script_without_a_guard_gets_whole_results_from_two_processes():
    save("a.json", pair())
    script = f"""
import os, numpy as np, labeler
print("once")
before, spec, array = dict(os.environ), {PAIR}, np.array({blocks().tolist()})
sources = [array, "a.json", array * 2, "a.json"]
for source, result in zip(sources, labeler.label_all(sources, spec, jobs=2), strict=True):
    alone = labeler.label(source, spec)
    assert (result.records(), result.explain()) == (alone.records(), alone.explain())
    assert (result.label_array() == alone.label_array()).all()
audits = labeler.check_all([array, array], spec, names={{5: "large", 9: "small"}}, jobs=2)
print([int(audit.mended()[3, 3]) for audit in audits], before == dict(os.environ))
"""
    out = subprocess.check_output([sys.executable, save("script.py", script)], text=True)
    assert out == "once\n[9, 9] True\n"


def test_a_table_of_many_scenes_gives_each_its_own_rows():
    table = pd.DataFrame({"scene": list("abab"), "x": 0, "y": 0, "size": [20, 200, 200, 20]})
    results = list(labeler.label_all(table, PAIR))
    assert [(r.scene, r.names) for r in results] == [
        ("a", {"0": "small", "2": "large"}),
        ("b", {"1": "large", "3": "small"}),
    ]
    assert labeler.label(table, PAIR, scene="b").names == results[1].names


def test_a_saved_result_is_what_the_command_writes(cli):
    save("a.json", pair()), save("s.yaml", PAIR)
    cli("label", "a.json", "--spec", "s.yaml", "--out", "theirs")
    assert labeler.label("a.json", "s.yaml").save("ours") == Path("ours/a").absolute()
    files = [file.relative_to("theirs") for file in Path("theirs").rglob("*") if file.is_file()]
    assert len(files) > 8
    assert [
        x for x in files if Path("ours", x).read_bytes() != Path("theirs", x).read_bytes()
    ] == []


def test_results_from_memory_are_saved_side_by_side_and_can_be_reviewed(cli):
    spec = {"labels": {"small": {"size": ["20 mm2", "30 mm2"]}, "large": {}}}
    array = blocks()
    first = labeler.label(array, spec, spacing=(2, 0.5), names={5: "large", 9: "small"})
    array[:] = blocks(1, 2)  # which must not reach the first result
    second = labeler.label(array, spec, spacing=1)
    table = labeler.label({"x": [0, 9], "y": [0, 0], "size": [20, 200]}, PAIR)
    folders = [result.save("out").name for result in (first, second, first, table)]
    assert folders == ["array", "array (2)", "array", "table"]
    assert len(read_csv("out/summary.csv")) == 3
    for result, folder in zip((first, second, table), dict.fromkeys(folders), strict=True):
        assert Session(Path("out"), folder).opening()[0].interpretations == result.interpretations


def test_a_result_does_not_mix_with_a_file_that_has_changed():
    result = labeler.label(save("a.json", pair()), PAIR)
    save("a.json", pair("one", "other"))
    with pytest.raises(labeler.LabelerError, match="has changed"):
        result.save("out")


def test_mending_in_memory_gives_the_commands_copy(cli):
    raw = ROOT / "data/torso/raw.nii.gz"
    (record,) = cli("check", raw, "--spec", "body-ct", "--fix", "--out", "out", "--json").records
    audit = labeler.check(nibabel.load(raw), "body-ct")
    assert audit.repairs and json.loads(json.dumps(audit.to_dict()))["repairs"] == record["repairs"]
    assert np.array_equal(audit.mended().dataobj, nibabel.load("out/raw.nii.gz").dataobj)


def test_a_fitted_spec_works_at_once_and_the_same_once_saved(short_training):
    rng = np.random.default_rng(0)

    def scene(values):
        array = np.zeros((40, 200), np.uint8)
        for value, side, x in zip(values, (6, 14, 25, 2), rng.permutation(4) * 50, strict=True):
            array[5 : 5 + side + rng.integers(2), x : x + side] = value
        return array

    values = [rng.permutation(9)[:4] + 1 for _ in range(6)]
    names = [dict(zip(own, "abc", strict=False)) for own in values]
    spec = labeler.fit(map(scene, values), names=names)
    assert list(spec.labels) == list("abc") and "Expect" in spec.summary
    new = scene([4, 3, 2, 1])
    result = labeler.label(new, spec)
    assert result.names == {"2": "c", "3": "b", "4": "a"}
    assert list(map(str, labeler.save_spec(spec, "in/a.yaml"))) == ["in/a.yaml", "in/a.costs.npz"]
    labeler.save_spec("in/a.yaml", "other/b.yaml")
    Path("in/a.costs.npz").unlink()
    assert labeler.label(new, "other/b.yaml").to_dict() == result.to_dict()
    np.save("new.npy", new)
    (written,) = labeler.label_all("new.npy", spec, out="out")
    assert Session(Path("out"), "new").opening()[0].interpretations == written.interpretations


def test_a_failed_fit_warns():
    rng = np.random.default_rng(0)
    scenes = [{"x": rng.random(5), "y": rng.random(5), "label": list("abcde")} for _ in range(12)]
    with pytest.warns(UserWarning, match="the fit has failed"):
        labeler.fit(scenes)


@pytest.mark.parametrize("name", ["body-ct", "chest-xray", "teeth"])
def test_a_saved_spec_says_what_it_did(name):
    (path, *others), stated = labeler.save_spec(name, "a.yaml"), plain(labeler.load_spec(name))
    stated.pop("families", None)
    assert (plain(labeler.load_spec(path)), others) == (stated, [])
