"""The docs' sh and python blocks run, in order. A yaml block that starts with a name is a file."""

import doctest
import glob
import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

from labeler import limits, matching
from tests.samples import ROOT, save

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run(page, cli):
    for folder in ("data", "configs"):
        shutil.copytree(ROOT / folder, folder)
    for kind, text in BLOCK.findall(page.read_text("utf-8")):
        if kind == "yaml":
            save(text.splitlines()[0].removeprefix("# "), text)
        elif kind == "python":
            exec(text, {})
        for line in text.splitlines() if kind == "sh" else ():
            program, *words = shlex.split(line, comments=True)
            done = cli(*(path for word in words for path in sorted(glob.glob(word)) or [word]))
            assert (program, done.status, done.err) == ("labeler", 0, ""), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in path.read_text("utf-8").lower()
    tests = "".join(path.read_text("utf-8") for path in Path(ROOT, "tests").rglob("*.py"))
    assert all(f"def {name}(" in tests for name in re.findall(r"`(test_\w+)`", text))


def test_the_table_of_limits_is_true():
    rows = re.findall(
        r"\| `([\w-]+)` \| ([\d,]+) \|", (ROOT / "docs/formats.md").read_text("utf-8")
    )
    assert {name: int(number.replace(",", "")) for name, number in rows} == limits.DEFAULTS


def test_the_docstrings_examples_run():
    modules = {
        importlib.import_module(getattr(matching, name).__module__) for name in matching.__all__
    }
    failed, attempted = map(sum, zip(*map(doctest.testmod, modules), strict=True))
    assert (failed, attempted > 5) == (0, True)
