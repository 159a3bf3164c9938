"""The loop that the docs advise, and the way between an index and its scenes."""

from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from tests.report.serving import inspecting
from tests.samples import CONVEYOR, PAIR, pair, save


def test_a_review_outlasts_the_spec_that_was_fitted_on_it(cli, page):
    def masks():
        return {np.asarray(Image.open(x)).tobytes() for x in Path("out/accepted").rglob("*.png")}

    regions = page.locator("#names td:nth-child(2)")
    cli("label", *CONVEYOR, "--out", "out")
    with inspecting("out") as address:
        page.goto(address)
        page.get_by_role("link", name="conveyor").click()
        page.locator("#picture .tag", has_text="rod?").first.click()
        page.keyboard.press("x")
        expect(page.locator("#choices")).to_contain_text("has no name")
        page.keyboard.press("a")
        expect(page.locator("#message")).to_contain_text("Accepted and saved")
        named, saved = sorted(regions.all_inner_texts()), masks()
    assert cli("fit", "out/accepted", "--out", "mine.yaml").status == 0
    assert cli("label", CONVEYOR[0], "--spec", "mine.yaml", "--out", "out").status == 0
    with inspecting("out") as address:
        page.goto(address)
        page.get_by_role("link", name="conveyor").click()
        expect(page.locator("#message")).to_have_text("Accepted.")
        assert sorted(regions.all_inner_texts()) == named
        page.keyboard.press("a")
        expect(page.locator("#message")).to_contain_text("Accepted and saved")
    assert masks() == saved


def test_a_report_on_disk_leads_back_to_its_index_as_it_was_filtered(cli, page):
    scenes = [save(f"{name}.json", pair("large", "small")) for name in ("one", "two")]
    for command in ("label", "check"):
        cli(command, *scenes, "--spec", save("s.yaml", PAIR), "--out", command)
        page.goto(Path(command, "index.html").absolute().as_uri())
        page.fill("#search", "tw")
        page.get_by_role("link", name="two").click()
        page.get_by_role("link", name="All scenes").click()
        expect(page.locator("#rows tr")).to_have_count(1)
        expect(page.locator("#search")).to_have_value("tw")


def test_what_is_still_wrong_follows_the_decisions(cli, page):
    scene = save("a.json", pair("large", "small"))
    cli("check", scene, "--spec", save("s.yaml", PAIR), "--out", "out")
    with inspecting("out") as address:
        page.goto(address.replace("/?", "/a/report.html?"))
        expect(page.locator("#checked")).to_contain_text("passes a check")
        page.keyboard.press("r")
        expect(page.locator("#left")).to_contain_text("size is between")
        page.keyboard.press("u")
        expect(page.locator("#remaining")).to_be_hidden()
