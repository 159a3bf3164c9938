"""From raw pictures to a labelled folder, with no YAML typed."""

import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from skimage import data as pictures

import labeler
from labeler.api.arguments import many_inputs
from labeler.api.measuring import reading_of
from labeler.review.drafting import Drafting
from labeler.review.drafting_routes import create_app
from tests.report.serving import LABELER, inspecting
from tests.samples import ROOT


@pytest.fixture
def coins(cli):
    Path("coins").mkdir()
    for name, turns in (("a", 0), ("b", 1), ("c", 2)):
        Image.fromarray(np.rot90(pictures.coins(), turns)).save(f"coins/{name}.png")


def say(page, name):
    expect(page.locator("#label")).to_be_focused()
    page.keyboard.type(name + "\n")
    expect(page.locator("#names")).to_contain_text(name.replace("#", "1"))


def largest(record):
    region = max(record["regions"], key=lambda region: region["size"])
    return record["interpretations"][0]["assignment"].get(region["id"])


def test_coins_are_named_by_mouse_and_keys_and_the_folder_follows(cli, coins, page):
    with inspecting("coins", "--out", "mine.yaml", command="new") as address:
        page.goto(address)
        expect(page.locator("#picture path")).to_have_count(24)
        page.select_option("#segmenter", "dark objects")
        expect(page.locator("#status")).to_contain_text("0 of 1 regions")
        page.keyboard.press("u")
        expect(page.locator("#picture path")).to_have_count(24)

        page.click("#picture .tag[data-region='12']")
        say(page, "<b>largest")
        page.click("#picture .tag[data-region='0']")
        page.click("#picture .tag[data-region='1']", modifiers=["Control"])
        say(page, "pair")
        page.keyboard.press("a")
        say(page, "coin#")
        expect(page.locator("#yaml")).to_contain_text("coin21")
        expect(page.locator("#others a").first).to_contain_text("24 of 24 regions named")

        page.keyboard.press("n")
        expect(page.locator("h1")).to_have_text("b")
        expect(page.locator("#status")).to_contain_text("24 of 24")
        for key in ("ArrowUp", "Enter"):
            page.keyboard.press(key)
        say(page, "late")
        page.keyboard.press("s")
        expect(page.locator("#message")).to_contain_text("labeler label coins --spec mine.yaml")
    assert "on 2 examples" in Path("mine.yaml").read_text()
    done = cli("label", "coins", "--spec", "mine.yaml", "--out", "labelled", "--json")
    assert (done.status, list(map(largest, done.records))) == (0, ["<b>largest"] * 3)
    assert list(done.records[2]["interpretations"][0]["assignment"].values()).count("pair") == 2


def test_a_volume_is_named_by_keys(cli, page):
    path = ROOT / "data/torso/true.nii.gz"
    with inspecting(path, "--out", "torso.yaml", command="new") as address:
        page.goto(address)
        expect(page.locator("#status")).to_contain_text("0 of 30")
        for key in ("ArrowDown", " ", "ArrowDown", "Enter"):
            page.keyboard.press(key)
        say(page, "top#")
        page.keyboard.press("s")
        expect(page.locator("#message")).to_contain_text("Saved")
    assert labeler.label(path, "torso.yaml").names == {"1": "top1", "2": "top2"}


def test_a_name_typed_after_an_arrow_key_fires_no_keys(coins, page):
    with inspecting("coins", "--out", "mine.yaml", command="new") as address:
        page.goto(address)
        expect(page.locator("#picture path")).to_have_count(24)
        for count, name in enumerate(("plate", "gear"), 1):
            page.keyboard.press("ArrowDown")
            say(page, name)
            expect(page.locator("#status")).to_contain_text(f"{count} of 24")


@pytest.mark.parametrize("sent", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_saves_the_names_and_a_broken_first_picture_is_passed_by(coins, page, sent):
    Path("coins/0.png").write_bytes(Path("coins/a.png").read_bytes()[:200])
    words = [*LABELER, "new", "coins", "--out", "mine.yaml", "--port", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(re.search(r"http://\S+", server.stdout.readline())[0])
            page.click("#picture .tag[data-region='12']")
            say(page, "largest")
        finally:
            server.send_signal(sent)
            server.communicate()
    assert server.returncode == 0
    assert list(labeler.load_spec("mine.yaml").labels) == ["largest"]


def test_what_measure_wrote_is_no_input(cli, coins):
    cli("measure", "coins", "--out", "coins/measured")
    assert len(list(many_inputs([Path("coins")], reading_of(None, None, None, None), None))) == 3


def test_strangers_stale_tabs_and_bad_requests_change_nothing(coins):
    reading = reading_of(None, None, None, None)
    drafting = Drafting(many_inputs(["coins"], reading, None), reading, Path("s.yaml"), "")
    client = create_app(drafting).test_client()

    def post(path="/0/name", headers=None, **body):
        good = {"seen": drafting.step.token, "regions": [0], "name": "a"}
        return client.post(path, json=good | body, headers=headers).status_code

    assert post(headers={"Origin": "http://example.org"}) == 403
    assert [post(seen="old"), post(regions=[24]), post(name="a\nb"), post("/0/save")] == [409] * 4
    assert (post("/3/name"), drafting.has_unsaved_names) == (404, False)
    assert (post(), drafting.has_unsaved_names) == (200, True)
