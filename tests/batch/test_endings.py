"""A run ends, says truly how it ended, and leaves nothing of an earlier one looking current."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import labeler
from labeler.batch.folder import claim
from labeler.batch.workers import Failure, Workers
from tests.samples import CONVEYOR, LABELER, PAIR, ROOT, pair, read_csv, save

TORSO = ROOT / "data/torso/raw.nii.gz", "--spec", "body-ct"
ROW = "id,x,y\n1,0,0\n2,9,0\n"
WELLS = {"labels": {"a": {}, "b": {}}, "relations": [{"grid": [["a", "b"]]}]}


@pytest.mark.skipif(os.name != "posix", reason="it stops a process with signals")
@pytest.mark.no_cover
def test_a_check_with_a_twentieth_of_a_core_gives_the_answer_of_one_with_all():
    script = """import json, sys, labeler
check = lambda: labeler.check(sys.argv[1], "body-ct", time_limit=float(sys.argv[2])).to_dict()
whole = check()
print("slow me", flush=True)
print(json.dumps([whole, check()]))
"""
    words = [sys.executable, "-c", script, TORSO[0], "5"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as child:
        child.stdout.readline()
        started = time.monotonic()
        while child.poll() is None:
            child.send_signal(signal.SIGSTOP)
            time.sleep(0.19)
            child.send_signal(signal.SIGCONT)
            time.sleep(0.01)
        whole, slowed = json.loads(child.stdout.read())
    assert time.monotonic() - started > 5  # or else the clock would have allowed it too
    assert slowed == whole and whole["repairs"]


@pytest.mark.parametrize(
    ("words", "is_right"),
    [
        (("label", *CONVEYOR), lambda record: record["status"] == "optimal"),
        (("check", *TORSO, "--fix"), lambda record: bool(record["repairs"])),
    ],
)
def test_a_scene_that_ran_out_of_time_is_done_again(cli, monkeypatch, words, is_right):
    with monkeypatch.context() as patch:
        ticks = iter(range(0, 10**9, 60))
        patch.setattr("labeler.deadline.now", lambda: next(ticks))
        hurried = cli(*words, "--out", "out", "--json")
    assert (hurried.status, is_right(hurried.records[0])) == (1, False)
    assert is_right(cli(*words, "--out", "out", "--json").records[0])


def test_an_unproven_answer_and_an_unfamiliar_scene_give_status_1(cli):
    words = "label", save("a.csv", ROW), "--spec", save("s.yaml", {"labels": {"a": {}}}), "--json"
    done = cli(*words, "--top", "all", "--strategy", "filter", "--limit", "interpretations=1")
    assert (done.status, done.records[0]["status"]) == (1, "feasible")
    cloud = np.random.default_rng(0).uniform(0, 500, (12, 3))
    save("b.csv", "x,y,z\n" + "\n".join(",".join(map(str, point)) for point in cloud))
    done = cli("label", "b.csv", "--spec", "spine", "--json")
    assert (done.status, done.records[0]["unfamiliar"]) == (1, True)
    assert done.records[0]["status"] == "optimal"


@pytest.mark.parametrize("others", [[], ["b.json"]])
@pytest.mark.parametrize("command", [["label"], ["check", "--fix"]])
def test_what_a_scene_had_before_it_failed_is_moved_aside(cli, command, others):
    inputs = [save(name, pair()) for name in ("a.json", *others)]
    words = *command, *inputs, "--spec", save("s.yaml", PAIR), "--out", "out"
    cli(*words)
    save("a.json", "{ cut short")
    assert cli(*words).status == 2
    aside = {path.name for path in Path("out/moved-aside").rglob("*.*")}
    assert "a.json" in aside and aside & {"report.html", "a.html"}
    assert not any(Path("out", name).exists() for name in ("a", "a.json", "reports/a.html"))
    assert read_csv("out/summary.csv")[0]["note"].startswith("a.json")


def test_a_scene_that_has_left_its_table_is_moved_aside(cli):
    words = "label", "t.csv", "--spec", save("s.yaml", {"labels": {"a": {}}}), "--out", "out"
    for scenes in (["one", "two", "six"], ["one", "six"]):
        save("t.csv", "scene,id,x,y\n" + "".join(f"{scene},1,0,0\n" for scene in scenes))
        cli(*words)
    assert {path.parent.name for path in Path("out").glob("*/result.json")} == {"one", "six"}


def test_a_copy_of_an_input_that_has_changed_is_moved_aside_by_a_check_without_fix(cli):
    words = "check", save("a.json", pair()), "--spec", save("s.yaml", PAIR), "--out", "out"
    cli(*words, "--fix")
    cli(*words)
    assert Path("out/a.json").exists()
    save("a.json", pair("large", "small"))
    cli(*words)
    assert not Path("out/a.json").exists() and Path("out/moved-aside/1/a.json").exists()


def test_the_table_of_labels_names_each_rows_input_and_goes_with_its_run(cli):
    for day in ("day1", "day2"):
        save(f"in/{day}/plate.csv", ROW)
    cli("label", "in", "--spec", save("s.yaml", WELLS), "--out", "out")
    traced = {(row["input"], row["folder"]) for row in read_csv("out/labels.csv")}
    assert traced == {("in/day1/plate.csv", "plate"), ("in/day2/plate.csv", "plate (2)")}
    cli("label", "in", "--spec", save("t.yaml", {"labels": WELLS["labels"]}), "--out", "out")
    assert not Path("out/labels.csv").exists()


def test_a_run_that_is_left_early_keeps_no_summary_of_the_one_before(cli):
    paths = [save(f"{name}.csv", ROW) for name in "ab"]
    list(labeler.label_all(paths, WELLS, out="out"))
    next(labeler.label_all(paths, {"labels": {"c": {}}}, out="out"))
    assert not any(Path("out", x).exists() for x in ("summary.csv", "index.html", "labels.csv"))


@pytest.mark.skipif(os.name != "posix", reason="it takes flock away")
def test_without_flock_the_message_names_the_lock_to_delete(cli, monkeypatch):
    def unsupported(*arguments):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr("fcntl.flock", unsupported)
    words = "label", save("a.json", pair()), "--spec", save("s.yaml", PAIR), "--out", "out"
    with claim(Path("out"), "label"):
        done = cli(*words)
    assert (done.status, done.err.endswith("/out/.labeler/lock\n")) == (2, True)
    assert (cli(*words).status, len(done.err.splitlines())) == (0, 1)


@pytest.mark.no_cover
def test_a_batch_that_is_left_while_large_results_are_sent_ends():
    script = """from labeler.batch.workers import Workers
import time
for attempt in range(8):
    for _ in Workers(2).map(bytes, [30_000_000] * 100):
        time.sleep(attempt / 100)
        break
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_worker_that_dies_halfway_through_its_result_fails_that_task_alone():
    # The start of a long pickle goes to the pipe for answers, the first file that a worker opens.
    half = r"(os := __import__('os')).write(3, b'\x80\x04B\xff\xff\0\0') and os._exit(1)"
    found = [result for _, result in Workers(2).map(eval, ["1", half, "print(2) or 2"])]
    assert (found[0], type(found[1]), found[2]) == (1, Failure, 2)


def test_an_unfit_cluster_address_gets_one_line(cli):
    words = "label", save("a.json", pair()), "--spec", save("s.yaml", PAIR), "--scheduler"
    done = subprocess.run([*LABELER, *words, "tls://127.0.0.1:1"], capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "tls://127.0.0.1:1" in done.stderr and "TLS" in done.stderr
