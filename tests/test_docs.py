"""The docs' sh and python blocks run, in order. A yaml block that starts with a name is a file."""

import doctest
import glob
import inspect
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import labeler
from labeler import limits, matching
from tests.samples import ROOT, save

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.no_cover
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run(page, cli, short_training):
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
            assert (program, done.status) == ("labeler", 0), line
            announced = "# warns" in line
            assert done.err.startswith("warning: ") if announced else not done.err, line
    for picture in re.findall(r"]\(gallery/(.*?)\)", page.read_text("utf-8")):
        assert Path(picture).stat().st_size > 5000


def headings(path):
    return path.read_text("utf-8").lower().replace("-", " ").replace(",", "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in headings(path)
    tests = "".join(path.read_text("utf-8") for path in Path(ROOT, "tests").rglob("*.py"))
    assert all(f"def {name}(" in tests for name in re.findall(r"`(test_\w+)`", text))


def test_the_table_of_limits_is_true():
    rows = re.findall(
        r"\| `([\w-]+)` \| ([\d,]+) \|", (ROOT / "docs/formats.md").read_text("utf-8")
    )
    assert {name: int(number.replace(",", "")) for name, number in rows} == limits.DEFAULTS


def test_the_reference_lists_every_public_name():
    listed = re.findall(
        r"^\.\. auto\w+:: (?:labeler\.)?(\w+)", (ROOT / "docs/reference.rst").read_text(), re.M
    )
    assert sorted(listed) == sorted(labeler.__all__)


def public():
    """Each public function and class, and each public method."""
    for module in (labeler, matching):
        for name in set(module.__all__) - {"matching"}:
            thing = getattr(module, name)
            members = vars(thing).items() if inspect.isclass(thing) else ()
            yield thing
            yield from (x for key, x in members if key[0] != "_" and inspect.isfunction(x))


@pytest.mark.parametrize(
    "thing", sorted(public(), key=lambda x: x.__qualname__), ids=lambda x: x.__qualname__
)
def test_a_docstring_lists_the_parameters_and_its_example_runs(thing, cli):
    text = inspect.getdoc(thing)
    if inspect.isfunction(thing):
        listing = text.partition("Parameters\n---")[2].partition("Returns\n---")[0]
        listed = re.findall(r"^\w[\w, ]*", listing, re.MULTILINE)
        own = set(inspect.signature(thing).parameters) - {"self"}
        assert set(re.findall(r"\w+", " ".join(listed))) == own
        assert "Returns\n---" in text and ("Raises\n---" in text or not own)
    # The example of `label` makes the scene and the spec that the others use.
    names, parser = {"np": np, "labeler": labeler, "matching": matching}, doctest.DocTestParser()
    for example in parser.get_examples(labeler.label.__doc__):
        exec(example.source, names)
    failed, attempted = doctest.DocTestRunner().run(parser.get_doctest(text, names, "", None, 0))
    assert (failed, attempted > 0) == (0, True)
