import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

import labeler
from tests.samples import CONVEYOR, LABELER, PAIR, blocks, labelme, pair, read_csv, save


def files_under(folder):
    return {
        p.relative_to(folder).as_posix()
        for p in Path(folder).rglob("*")
        if p.is_file() and ".labeler" not in p.parts
    }


def test_the_terminal_shows_names_and_runners_up_and_writes_nothing(cli):
    done = cli("label", *CONVEYOR)
    assert (done.status, done.err, files_under(".")) == (0, "", set())
    assert "housing  2       7746" in done.out
    assert "rod: 7 → 1" in done.out


def test_out_holds_the_documented_files_and_json_equals_python(cli):
    (record,) = cli("label", *CONVEYOR, "--json", "--out", "out").records
    own = [
        "result.json",
        "regions.csv",
        "overlay.png",
        "report.html",
        *(f"masks/{n}.png" for n in ("housing", "plate", "rod", "tag")),
    ]
    assert files_under("out") == {
        "summary.csv",
        "index.html",
        *(f"conveyor/{name}" for name in own),
    }
    assert record == labeler.label(CONVEYOR[0], CONVEYOR[2]).to_dict()
    stored = json.loads(Path("out/conveyor/result.json").read_bytes())
    assert (record | {"input": "conveyor.png"}).items() <= stored.items()


def test_pins_and_forbids_change_the_answer_and_stale_masks_go(cli):
    cli("label", *CONVEYOR, "--out", "out")
    (record,) = cli(
        "label",
        *CONVEYOR,
        "--pin",
        "rod=1",
        "--forbid",
        "tag=4",
        "--top",
        "all",
        "--json",
        "--out",
        "out",
    ).records
    assert [(i["assignment"]["1"], i["missing"]) for i in record["interpretations"]] == [
        ("rod", ["tag"])
    ]
    assert not Path("out/conveyor/masks/tag.png").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["gone.png"], "gone.png: no such file"),
        (["s.yaml"], "s.yaml: not a PNG"),
        (["cut.json"], "cut.json:1: not valid JSON"),
        (["a.json", "--pin", "smal=0"], 'did you mean "small"'),
        (["a.json", "--pin", "small=7"], 'has no region "7"'),
        (["a.json", "--pin", "small"], "expected LABEL=ID"),
        (["a.json", "--top", "0"], "at least 1"),
        (["a.json", "--strategy", "prun"], 'did you mean "prune"'),
        (["a.json", "--as", "mask"], 'did you mean "masks"'),
        (["a.json", "--limit", "pixel=1"], 'did you mean "pixels"'),
        (["a.json", "--out", "a.json"], "would write over this input"),
        (["a.json", "--out", "."], "is in the way"),
        (["a/a.json", "--out", "."], "would write over this input"),
    ],
)
def test_a_wrong_call_gets_one_line_and_status_2(cli, words, message):
    for path in ("a.json", "a/a.json"):
        save(path, pair())
    save("cut.json", json.dumps(pair())[:40])
    done = cli("label", "--spec", save("s.yaml", PAIR), *words)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
    assert files_under(".") == {"a.json", "a/a.json", "cut.json", "s.yaml"}


def test_a_batch_goes_on_past_bad_files_and_puts_the_doubtful_first(cli):
    for name in ("in/скан 1.JSON", "in/twin.json", "in/.DS_Store", "in/Thumbs.db"):
        save(name, pair())
    np.save("in/twin.npy", blocks())
    np.save("in/deep.npy", np.where(np.arange(40) < 30, blocks(), blocks(0, 7)))
    save("in/empty.json", labelme([]))
    save("in/broken.png", b"\x89PNG")
    Path("in/twin.json").rename("in/twin.csv").write_text("id,x,y,size\n1,0,0,20\n2,0,0,200")
    done = cli("label", "in", "--spec", save("s.yaml", PAIR), "--out", "in/out")
    assert (done.status, "broken.png" in done.err) == (2, True)
    expected = [("broken", "error"), ("empty", "infeasible"), ("deep", "optimal")]
    expected += [(name, "optimal") for name in ("twin", "twin (2)", "скан 1")]
    assert [(row["folder"], row["status"]) for row in read_csv("in/out/summary.csv")] == expected
    Path("in/broken.png").unlink()
    again = cli("label", "in", "--spec", "s.yaml", "--out", "in/out", "--json")
    assert (again.status, len(again.records)) == (1, 5)


def test_names_stay_text_and_stay_inside_the_folder(cli):
    spec = save(
        "s.yaml",
        {"labels": {"../../up": PAIR["labels"]["small"], "=1+1\x1b[2J": PAIR["labels"]["large"]}},
    )
    np.save("a.npy", blocks())
    save("b.csv", "scene,id,x,y,size\n../../x,@a,-1,0,20\n../../x,-b,0,0,200\n")
    done = cli("label", "a.npy", "b.csv", "--spec", spec, "--out", "deep/out")
    assert {name for name in files_under(".") if not name.startswith("deep/out/")} == {
        "a.npy",
        "b.csv",
        "s.yaml",
    }
    assert len(files_under("deep/out/a/masks")) == 2
    rows = read_csv(next(Path("deep/out").glob("*x/regions.csv")))
    assert [(r["id"], r["label"][:5], r["x"]) for r in rows] == [
        ("'@a", "../..", "-1"),
        ("'-b", "'=1+1", "0"),
    ]
    assert "\x1b" not in done.out + cli("label", "a.npy", "--spec", spec).out


def test_a_result_gives_an_array_records_and_a_notebook_view():
    result = labeler.label(blocks(), {"labels": {"<b>": {"size": [100, 300], "value": 300}}})
    assert (result.label_array() == blocks(0, 300, int)).all()
    assert [(r["id"], r["label"]) for r in result.records()] == [("5", None), ("9", "<b>")]
    assert "<td>&lt;b&gt;</td>" in result._repr_html_()


@pytest.mark.parametrize(
    ("key", "status"), [("szie", 2), ("eccentrcity", 2), ("weight", 0), ("score2", 0)]
)
def test_validate_tells_a_slip_from_a_column(cli, key, status):
    done = cli("spec", "validate", save("s.yaml", f"labels:\n a: {{{key}: [1, 2]}}"))
    assert (done.status, "s.yaml:2:" in done.err, "did you mean" in done.err) == (
        status,
        True,
        bool(status),
    )


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [LABELER[0], "-X", "importtime", *LABELER[1:], "--help"], capture_output=True, text=True
    )
    assert ("explain" in done.stdout, "typer" in done.stderr, "numpy" in done.stderr) == (
        True,
        True,
        False,
    )
