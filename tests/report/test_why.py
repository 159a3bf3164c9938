"""The panel that says why is true of what is on show."""

from pathlib import Path

from playwright.sync_api import expect

import labeler
from tests.report.serving import inspecting
from tests.samples import save

ROW = {
    "labels": {name: {"optional": True} for name in "abc"} | {"d": {"optional": True, "price": 1}},
    "relations": [{"order": list("abcd"), "by": "left_of"}],
}


def labelled(cli, spec):
    Path("row.csv").write_text("x,y,size\n0,0,9\n20,0,9\n40,0,9\n")
    cli("label", "row.csv", "--spec", save("s.yaml", spec), "--out", "out")


def pick(page, region):
    page.locator(f'#graph text[data-region="{region}"]').last.dispatch_event("click")


def pin(page, region, label):
    pick(page, region)
    page.keyboard.press("p")
    page.keyboard.type(label + "\n")
    expect(page.locator("#choices")).to_contain_text(f"is {label}")


def test_on_a_runner_up_the_best_name_is_offered_and_so_is_no_name(cli, page):
    prices = {"objective": "least-cost", "prices": {"absent": 0, "unnamed": 3}}
    labelled(cli, ROW | prices)
    second = labeler.label("row.csv", "s.yaml").interpretations[1]
    assert (second.cost, list(second.assignment.values())) == (1, ["a", "b", "d"])
    page.goto(Path("out/row/report.html").absolute().as_uri())
    pick(page, 2)
    expect(page.locator("#possible")).to_contain_text("no name: costs 3.00 more")
    expect(page.locator("#readings li").first).to_contain_text("c → d")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#possible li").first).to_have_text("c: costs 1.00 less")
    expect(page.locator("#possible")).to_contain_text("no name: costs 2.00 more")


def test_pins_are_given_as_reasons_and_are_blamed_before_the_spec(cli, page):
    labelled(cli, ROW)
    with inspecting("out") as address:
        page.goto(address.replace("/?", "/row/report.html?"))
        pin(page, 0, "b")
        expect(page.locator("#reasons")).to_contain_text("comes from your pin")
        expect(page.locator("#forbidden")).to_have_text("a, c, d: you pinned this region to b")
        pin(page, 1, "a")
        expect(page.locator("#remedy li").first).to_contain_text("take back one of these choices")
        page.locator("#choices button").first.click()
        expect(page.locator("#status")).to_contain_text("optimal")
        expect(page.locator("#choices li")).to_have_count(1)
