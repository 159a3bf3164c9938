"""A real Dask scheduler and one worker, as processes on this machine."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from tests.samples import save

# labeler, with a second's patience for a cluster without a running worker.
IMPATIENT = [
    *(sys.executable, "-c"),
    "import labeler.batch.cluster as c, labeler.cli; c.FOR_NEW_WORKER = 1; labeler.cli.main()",
]


@contextmanager
def cluster(*options, preload=""):
    """Yields the address and the two processes. The worker runs the code `preload` first."""
    dask, file = [sys.executable, "-m", "dask"], Path("scheduler.json")
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--no-nanny", "--nthreads", "1", "--preload", "first.py"]
    save("first.py", preload)
    quiet = {"stderr": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    processes = [
        subprocess.Popen([*dask, *words, *shared, "--scheduler-file", file], **quiet)
        for words in (["scheduler", "--port", "0"], [*worker, *options])
    ]
    try:
        wait_for(lambda: file.exists() and file.stat().st_size)
        yield json.loads(file.read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def wait_for(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)
