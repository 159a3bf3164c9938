import errno
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from labeler.batch.folder import claim
from labeler.batch.workers import Failure, Workers
from tests.batch.clusters import IMPATIENT, cluster
from tests.samples import LABELER, PAIR, labelme, pair, read_csv, save

SCENES = 80


@pytest.fixture
def batch(cli):
    for i in range(SCENES):
        save(
            f"in/{i}.json",
            labelme([("a", [[0, 0], [3 + i % 7, 5]]), ("b", [[10, 10], [30, 16 + i % 9]])]),
        )
    return "label", "in", "--spec", save("s.yaml", PAIR)


def results(folder):
    return {p.parent.name: json.loads(p.read_bytes()) for p in Path(folder).glob("*/result.json")}


def times(folder):
    return {p.parent.name: p.stat().st_mtime_ns for p in Path(folder).glob("*/result.json")}


def started(*words, program=LABELER):
    """A command in a process group of its own, once it has finished a few scenes."""
    process = subprocess.Popen(
        [*program, *map(str, words)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(times("out")) < 3:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.005)
    return process


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
@pytest.mark.no_cover
def test_a_stopped_batch_goes_on_where_it_was(cli, batch, stop, status):
    process = started(*batch, "--out", "out", "--jobs", 2)
    (os.kill if stop == signal.SIGKILL else os.killpg)(process.pid, stop)
    errors = process.communicate(timeout=60)[1]  # ends only when the workers are gone too
    assert (process.returncode, b"Traceback" in errors) == (status, False)
    before = times("out")
    assert len(before) < SCENES
    assert cli(*batch, "--out", "out").status == cli(*batch, "--out", "whole").status == 0
    assert before.items() <= times("out").items()
    assert results("out") == results("whole")
    assert not list(Path("out").rglob(".partial*"))


def test_only_what_changed_is_done_again(cli, monkeypatch):
    words = (
        "label",
        save("a.json", pair()),
        save("b.json", pair()),
        "--spec",
        save("s.yaml", PAIR),
        "--out",
        "out",
    )

    def redone(*more):
        before = times("out")
        cli(*words, *more)
        return {name for name, _ in times("out").items() - before.items()}

    assert (redone(), redone()) == ({"a", "b"}, set())
    save("b.json", pair("x", "y"))
    assert redone() == {"b"}
    save("s.yaml", PAIR | {"name": "other"})
    assert redone() == redone("--top", 3) == {"a", "b"}
    monkeypatch.setattr("labeler.batch.folder.__version__", "99")
    assert redone("--top", 3) == {"a", "b"}


def test_a_full_disk_stops_the_batch_and_leaves_nothing_half_written(cli, batch, monkeypatch):
    replace = Path.replace

    def failing(self, target):
        if target.parts[-2:] == ("2", "report.html"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", failing)
    done = cli(*batch, "--out", "out")
    assert (done.status, "No space left" in done.err, set(results("out"))) == (2, True, {"0", "1"})
    assert [path.name for path in Path("out/2").iterdir()] == ["overlay.png"]


def test_two_runs_cannot_share_a_folder(batch):
    with claim(Path("out"), "label"):
        done = subprocess.run([*LABELER, *batch, "--out", "out"], capture_output=True, text=True)
    assert (done.returncode, "another run is writing" in done.stderr) == (2, True)


def test_a_task_that_kills_its_worker_is_named_and_the_rest_finish():
    tasks = ["1 + 1"] * 5 + ["__import__('os')._exit(1)"] + ["2 + 2"] * 30
    found = [result for _, result in Workers(2).map(eval, tasks)]
    assert (
        found
        == [2] * 5
        + [Failure(f"{tasks[5]}: its worker crashed, perhaps for lack of memory")]
        + [4] * 30
    )


@pytest.mark.no_cover
def test_a_dask_cluster_gives_the_serial_results_though_a_worker_is_killed(cli, batch):
    from distributed import LocalCluster

    cli(*batch, "--out", "serial")
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as local:
        victim = local.workers[0].pid
        process = started(*batch, "--out", "out", "--scheduler", local.scheduler_address)
        os.kill(victim, signal.SIGKILL)
        assert len(times("out")) < SCENES
        assert process.wait(timeout=120) == 0
    assert results("out") == results("serial")
    assert read_csv("out/summary.csv") == read_csv("serial/summary.csv")


@pytest.mark.parametrize(("victim", "message"), [(0, "was lost"), (1, "has no worker left")])
@pytest.mark.no_cover
def test_a_lost_cluster_ends_the_run_which_can_then_go_on(cli, batch, victim, message):
    with cluster() as (address, processes):
        process = started(*batch, "--out", "out", "--scheduler", address, program=IMPATIENT)
        processes[victim].kill()
        errors = process.communicate(timeout=60)[1]
    assert (process.returncode, message in errors.decode()) == (2, True)
    assert len(errors.splitlines()) == 1, errors.decode()
    done = times("out")
    assert cli(*batch, "--out", "out").status == 0
    assert 0 < len(done) < len(times("out")) == SCENES and done.items() <= times("out").items()


def test_an_adaptive_cluster_starts_its_first_worker(cli):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(n_workers=0, protocol="tcp", threads_per_worker=1, **local) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="50ms")
        files = [save(f"{name}.json", pair()) for name in "ab"]
        spec, address = save("s.yaml", PAIR), cluster.scheduler_address
        assert cli("label", *files, "--spec", spec, "--scheduler", address).status == 0
