"""Run the gallery's examples, and keep their pictures here. `make gallery` calls this."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

HERE = Path(__file__).absolute().parent
examples = re.findall(r"```python\n(.*?)```", (HERE.parent / "gallery.md").read_text("utf-8"), re.S)

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    shutil.copytree(HERE.parents[1] / "data", "data")
    for example in examples:
        exec(example, {})
    for picture in Path().glob("*.*"):
        shutil.copy(picture, HERE)
