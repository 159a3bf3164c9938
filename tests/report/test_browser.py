import re
import subprocess
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path

import pytest
from playwright.sync_api import expect

from labeler.report.pages import index_page
from tests.samples import CONVEYOR, LABELER, PAIR, labelme, names_in, pair, save

expect.set_options(timeout=30_000)


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request",
        lambda r: r.url.startswith(("file:", "data:", "http://127.0.0.1")) or faults.append(r.url),
    )
    yield page
    page.close()
    assert not faults


@contextmanager
def inspecting(folder):
    with subprocess.Popen(
        [*LABELER, "inspect", folder, "--port", "0"], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.kill()


def regions_shown(page):
    return page.locator("#names td:nth-child(2)")


def test_arrow_keys_step_through_candidates_and_pointing_marks_every_view(cli, page):
    cli("label", *CONVEYOR, "--out", "out")
    page.goto(Path("out/index.html").absolute().as_uri())
    page.get_by_role("link", name="conveyor").click()
    expect(regions_shown(page)).to_have_text(list("235674"))
    page.keyboard.press("ArrowRight")
    expect(page.locator("#names .changed td:nth-child(2)")).to_have_text(["1", "7"])
    page.locator("#names tr").first.hover()
    for view in ("#picture path", "#names tr", "#graph line"):
        expect(page.locator(f"{view}.pointed").first).to_have_attribute("data-region", "1")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".changed")).to_have_count(0)


def test_a_pin_mends_the_row_and_what_is_accepted_survives(cli, page):
    row = labelme([("?", [[10 * i, 5], [10 * i + 8, 25]]) for i in range(3)])
    spec = {
        "labels": {n: {"optional": True} for n in "abcd"},
        "relations": [{"order": list("abcd"), "by": "left_of"}],
    }
    words = (
        "label",
        save("one.json", row),
        save("two.json", row),
        "--spec",
        save("s.yaml", spec),
        "--out",
        "out",
    )
    cli(*words)
    labels = page.locator("#names td:first-child")
    with inspecting("out") as address:
        page.goto(address)
        page.get_by_role("link", name="one").click()
        expect(labels).to_have_text(list("abc"))
        for keys, names in (
            ("pb\n", "bcd"),
            ("u", "abc"),
            ("f", "bcd"),
            ("u", "abc"),
            ("pb\n", "bcd"),
        ):
            page.locator('#picture .tag[data-region="0"]').click()
            page.keyboard.type(keys)
            expect(labels).to_have_text(list(names))
        page.keyboard.press("a")
        expect(page.locator("#message")).to_contain_text("Accepted and saved")
        page.keyboard.press("n")
        expect(page.locator("h1")).to_have_text("two")
    cli(*words, "--top", 2)
    assert names_in("out/accepted/one/one.json") == list("bcd")
    with inspecting("out") as address:
        page.goto(address)
        expect(page.locator("#rows td:nth-child(2)")).to_have_text(["optimal", "accepted"])
        page.get_by_role("link", name="one").click()
        expect(labels).to_have_text(list("bcd"))
        expect(page.locator("#message")).to_have_text("Accepted.")


def test_markup_in_names_shows_as_text(cli, page):
    name = "</script><img src=x onerror=oops()>"
    spec = save("s.yaml", {"name": name, "labels": {name: PAIR["labels"]["small"]}})
    cli("label", save("<img src=x onerror=oops()> #1.json", pair()), "--spec", spec, "--out", "out")
    page.goto(Path("out/index.html").absolute().as_uri())
    page.get_by_role("link").click()
    expect(page.locator("#names td").first).to_have_text(name)
    expect(page.locator("h1")).to_have_text("<img src=x onerror=oops()> #1")
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("width", [1366, 390])
def test_the_names_of_a_full_set_of_teeth_do_not_collide(cli, page, data, width):
    cli(
        "label",
        data / "files/teeth-masks/masks",
        "--as",
        "masks",
        "--spec",
        "teeth",
        "--out",
        "out",
    )
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(Path("out/masks/report.html").absolute().as_uri())
    expect(page.locator(".tag")).to_have_count(32)
    boxes = page.locator(".tag rect").evaluate_all(
        "tags => tags.map(t => t.getBoundingClientRect().toJSON())"
    )
    for a, b in combinations(boxes, 2):
        assert min(a["right"], b["right"]) <= max(a["left"], b["left"]) or min(
            a["bottom"], b["bottom"]
        ) <= max(a["top"], b["top"])
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_long_index_draws_one_page_and_finds_any_scene(page, tmp_path):
    rows = [
        {
            "folder": f"scan {i}",
            "status": "optimal",
            "confidence": 1,
            "named": 1,
            "regions": 1,
            "note": "",
        }
        for i in range(5000)
    ]
    page.goto(save(tmp_path / "index.html", index_page(rows)).as_uri())
    expect(page.locator("#rows tr")).to_have_count(250)
    page.fill("#search", "4999")
    expect(page.locator("#rows a")).to_have_text(["scan 4999"])
