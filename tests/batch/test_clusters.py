"""Clusters that are unfit for the work, or that outlive their run."""

import json
import signal
import subprocess
from pathlib import Path

import pytest

from tests.batch.clusters import IMPATIENT, cluster, wait_for
from tests.samples import save

pytestmark = pytest.mark.no_cover
LABEL = "label", "a.csv", "b.csv", "--out", "out", "--spec"
OWN_DISK = """import os
real = os.stat
def elsewhere(path, *more, **options):
    return real(path.replace("/out/", "/own/") if type(path) is str else path, *more, **options)
def dask_setup(worker):
    os.stat = elsewhere
"""
# Dask pauses a worker at 80% of its limit, which is 400 MB here.
HOARDING = """import psutil
def dask_setup(worker):
    worker.held = b"x" * (340_000_000 - psutil.Process().memory_info().rss)
"""
HELD_UP = """import os, time
def dask_setup(worker):
    from labeler.batch import labelled
    search, write = labelled.label_scene, labelled._write

    def held_up(*arguments):
        open("started", "w").close()
        while not os.path.exists("go on"):
            time.sleep(0.05)
        return search(*arguments)

    def noted(*arguments):
        try:
            write(*arguments)
        finally:
            open("ended", "w").close()

    labelled.label_scene, labelled._write = held_up, noted
"""


@pytest.fixture(autouse=True)
def scenes(cli):
    for name in "ab":
        save(f"{name}.csv", "id,x,y\n1,0,0\n")
        save(f"{name}.yaml", {"labels": {name: {}}})


def complaint(address):
    words = [*IMPATIENT, *LABEL, "a.yaml", "--scheduler", address]
    done = subprocess.run(words, capture_output=True, text=True, timeout=120)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1), done.stderr
    assert not list(Path().rglob("result.json"))
    return done.stderr


@pytest.mark.parametrize(
    ("preload", "message"),
    [
        ("import labeler\nlabeler.__version__ = '0.2.9'", "has labeler 0.2.9, and this machine"),
        ("import sys\nsys.modules['labeler'] = None", "cannot import labeler; install"),
        (OWN_DISK, "does not see the output folder"),
    ],
    ids=["another version", "no labeler", "its own disk"],
)
def test_an_unfit_worker_ends_the_run_before_any_work(preload, message):
    with cluster(preload=preload) as (address, _):
        assert message in complaint(address)


def test_workers_that_stay_paused_end_the_run():
    from distributed import Client

    with cluster("--memory-limit", "400MB", preload=HOARDING) as (address, _):
        with Client(address, set_as_default=False) as client:
            wait_for(
                lambda: (
                    list(client.run(lambda dask_worker: dask_worker.status.name).values())
                    == ["paused"]
                )
            )
        assert "paused for lack of memory" in complaint(address)


def test_a_task_that_outlives_its_run_writes_nothing(cli):
    with cluster(preload=HELD_UP) as (address, _):
        first = subprocess.Popen(
            [*IMPATIENT, *LABEL, "a.yaml", "--scheduler", address],
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        wait_for(Path("started").exists)
        first.send_signal(signal.SIGINT)
        assert (first.wait(timeout=60), cli(*LABEL, "b.yaml").status) == (130, 0)
        before = {x: x.read_bytes() for x in Path("out").rglob("*") if x.is_file()}
        Path("go on").touch()
        wait_for(Path("ended").exists)
    assert {x: x.read_bytes() for x in Path("out").rglob("*") if x.is_file()} == before
    result = json.loads(Path("out/a/result.json").read_bytes())
    assert result["interpretations"][0]["assignment"] == {"1": "b"}
