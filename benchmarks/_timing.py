"""Clocks and tables shared by the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("LABELER_DATA", ROOT.parent / "shared" / "data"))
LABELER = str(Path(sys.executable).with_name("labeler"))

# A child's peak memory starts from its parent's, so a small process stands in between.
_WATCHER = """
import os, subprocess, sys, time
started = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


def fastest(job: Callable[..., Any], *arguments: Any, repeats: int = 3) -> tuple[float, Any]:
    """The shortest of several runs in seconds, and the job's result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = job(*arguments)
        times.append(time.perf_counter() - started)
    return min(times), result


def process(*command: object, status: int = 0) -> tuple[float, float]:
    """The seconds and peak megabytes of a whole command, which must end with `status`."""
    words = [sys.executable, "-c", _WATCHER, *map(str, command)]
    seconds, peak, found = subprocess.check_output(words, text=True).split()
    if int(found) != status:
        raise RuntimeError(f"{command} ended with status {found}")
    return float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def header(*names: str) -> None:
    print()
    row(names)
    row(["---"] * len(names))


def row(cells: Sequence[object]) -> None:
    def text(cell: object) -> str:
        if isinstance(cell, float):
            return f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}"
        return str(cell)

    print("|", " | ".join(map(text, cells)), "|", flush=True)
