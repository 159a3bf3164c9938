"""Print labeler's dependencies at the lowest versions that it declares, and the tests' own."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
lowest = (x.replace(">=", "==") for x in (*project["dependencies"], *extras["napari"]))
print(*lowest, *extras["test"], sep="\n")
