import json
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # some tests load onnxruntime themselves
os.environ["MPLBACKEND"] = "agg"  # or else pyplot would start Qt wherever there is a display

import pytest
from hypothesis import HealthCheck, settings

from labeler.cli import main
from tests.samples import ROOT

BROWSERS = {
    "chromium": ["chromium", "chromium-browser", "google-chrome"],
    "firefox": ["firefox-esr", "firefox"],
}
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The docs' examples take longest. Started last, they would leave the other workers idle."""
    items.sort(key=lambda item: item.originalname != "test_the_examples_run")


@pytest.fixture(scope="session", autouse=True)
def state_folder(tmp_path_factory):
    """What labeler notes for its user stays out of the real one's home."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


def lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("LABELER_DATA", ROOT.parent / "shared/data")).absolute()
    if not folder.is_dir():
        lacking(f"the public data is not in {folder}; set LABELER_DATA")
    return folder


@pytest.fixture(scope="session")
def playwright():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="session", params=BROWSERS)
def browser(request, playwright):
    """The system's own. Playwright drives an unpatched Firefox through WebDriver BiDi."""
    program = next(filter(None, map(shutil.which, BROWSERS[request.param])), None)
    if program is None:
        lacking(f"there is no {request.param} on PATH")
    options = {"channel": "moz-firefox"} if request.param == "firefox" else {}
    launched = getattr(playwright, request.param).launch(executable_path=program, **options)
    yield launched
    launched.close()


@pytest.fixture
def page(browser):
    """It fails the test if a script does, or if anything is asked of another host."""
    page, faults = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.on("pageerror", lambda error: faults.append(error))
    own = ("file:", "data:", "http://127.0.0.1")
    page.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
    yield page
    page.close()
    assert not faults


@pytest.fixture
def short_training(monkeypatch):
    """For tests of what a fit keeps or leaves out, where how well it learns is beside the point."""
    monkeypatch.setattr("labeler.fitting.rows.training.FEWEST_STEPS", 40)
    monkeypatch.setattr("labeler.fitting.rows.training.MOST_STEPS", 40)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LABELER_DEBUG", "1")

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["labeler", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        records = list(map(json.loads, out.splitlines())) if "--json" in words else None
        return SimpleNamespace(status=stop.value.code, out=out, err=err, records=records)

    return run
