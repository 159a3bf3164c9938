"""Run one function of a benchmark under the last release and under this checkout."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
RELEASE = "31d52f9"
_CALL = """
import json, runpy, sys
function = runpy.run_path(sys.argv[1])[sys.argv[2]]
print("\\n" + json.dumps(function(*json.loads(sys.argv[3]))))
"""


def release_folder() -> Path:
    """It is unpacked and compiled once."""
    folder = ROOT / "build" / f"release-{RELEASE}"
    if not (folder / "built").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(
            ["git", "archive", RELEASE, "labeler", "setup.py", "pyproject.toml", "README.md"],
            cwd=ROOT,
        )
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        build = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, check=True, capture_output=True)
        (folder / "built").touch()
    return folder


def under(package: Path, function: Callable[..., Any], *arguments: Any) -> Any:
    """The arguments and the result are plain data. `package` is the folder that holds `labeler`."""
    path = os.pathsep.join(map(str, (package, ROOT / "benchmarks", ROOT)))
    words = function.__code__.co_filename, function.__name__, json.dumps(arguments)
    output = subprocess.check_output(
        [sys.executable, "-P", "-c", _CALL, *words],
        env=os.environ | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1"},
    )
    return json.loads(output.splitlines()[-1])


def both(function: Callable[..., Any], *arguments: Any) -> tuple[Any, Any]:
    """The release's result, and this checkout's."""
    return under(release_folder(), function, *arguments), under(ROOT, function, *arguments)
