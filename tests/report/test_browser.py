from itertools import combinations
from pathlib import Path

import pytest
from playwright.sync_api import expect

import labeler
from labeler.report.pages import index_page
from tests.report.serving import inspecting
from tests.samples import CONVEYOR, PAIR, labelme, names_in, pair, save


def regions_shown(page):
    return page.locator("#names td:nth-child(2)")


def test_arrow_keys_step_through_candidates_and_pointing_marks_every_view(cli, page):
    cli("label", *CONVEYOR, "--out", "out")
    page.goto(Path("out/index.html").absolute().as_uri())
    assert page.locator("#rows img").evaluate("x => x.decode().then(() => x.naturalWidth)") == 160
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
        "tags => tags.map(t => (({x, y, width, height}) =>"
        " ({left: x, top: y, right: x + width, bottom: y + height}))(t.getBBox()))"
    )
    for a, b in combinations(boxes, 2):
        assert min(a["right"], b["right"]) <= max(a["left"], b["left"]) or min(
            a["bottom"], b["bottom"]
        ) <= max(a["top"], b["top"])
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    covering = page.evaluate("""() => [...document.querySelectorAll(".tag")].filter((tag) => {
        const { x, y, width, height } = tag.firstChild.getBBox();
        const middle = { x: x + width / 2, y: y + height / 2 };
        const under = [...document.querySelectorAll("path.named")]
            .filter((x) => x.isPointInFill(middle));
        return under.length && under.every((x) => x.dataset.region !== tag.dataset.region);
    }).length""")
    assert covering == 0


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


def test_a_correction_outlives_leaving_the_page_and_undo_withdraws_an_acceptance(cli, page):
    spec = save("s.yaml", PAIR)
    scenes = [save(f"{name}.json", pair("small", "large")) for name in ("one", "two")]
    cli("label", *scenes, "--spec", spec, "--out", "out")
    labels, message = page.locator("#names td:first-child"), page.locator("#message")
    with inspecting("out") as address:
        page.goto(address.replace("?", "one/report.html?"))
        for region, name in ((0, "large"), (1, "small")):
            page.locator(f'.tag[data-region="{region}"]').click()
            page.keyboard.type(f"p{name}\n")
        page.keyboard.press("n")
        expect(page.locator("h1")).to_have_text("two")
        page.go_back()
        expect(regions_shown(page)).to_have_text(["1", "0"])
        expect(labels).to_have_text(["small", "large"])
        expect(page.locator("#names td:nth-child(3)")).to_have_text(["large", "small"])
        expect(page.locator('.tag[data-region="0"]')).to_contain_text("(was small)")
        page.keyboard.press("a")
        expect(message).to_contain_text("Accepted and saved")
        page.keyboard.press("u")
        expect(message).to_contain_text("No longer accepted")
        assert not Path("out/accepted/one").exists() and not Path("out/reviews/one.json").exists()
        assert names_in("out/reviews/earlier/one 1/files/one.json") == ["large", "small"]
        page.goto(address)
        expect(page.locator("#rows td:nth-child(2)")).to_have_text(["draft", "optimal"])


def test_the_wheel_zooms_about_the_pointer_and_dragging_pans(cli, page):
    cli("label", *CONVEYOR, "--out", "out")
    page.goto(Path("out/conveyor/report.html").absolute().as_uri())
    outline = page.locator('#picture path[data-region="2"]')

    def place():
        box = outline.evaluate("path => path.getBoundingClientRect().toJSON()")
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, box["width"]

    x, y, width = place()
    page.mouse.move(x, y)
    for _ in range(4):
        page.mouse.wheel(0, -100)
    drawn = "document.querySelector('path[data-region=\"2\"]').getBoundingClientRect()"
    page.wait_for_function(f"() => {drawn}.width > {2 * width}")
    assert place()[:2] == pytest.approx((x, y), abs=2)
    page.mouse.down()
    page.mouse.move(x + 30, y - 20)
    page.mouse.up()
    assert place()[:2] == pytest.approx((x + 30, y - 20), abs=2)
    expect(page.locator(".selected")).to_have_count(0)
    page.keyboard.press("0")
    assert place() == pytest.approx((x, y, width), abs=3)  # Firefox counts the stroke


def test_the_index_of_a_check_filters_by_fault_and_label_and_keeps_names_as_text(cli, page):
    odd = "<img src=x onerror=oops()>"
    spec = save(
        "s.yaml", {"labels": {odd: PAIR["labels"]["small"], "large": PAIR["labels"]["large"]}}
    )
    for name, names in {"fine": (odd, "large"), "one": (odd, "?"), odd: ("large", odd)}.items():
        save(f"in/{name}.json", pair(*names))
    cli("check", "in", "--spec", spec, "--out", "out")
    assert not list(Path("out").glob("*.json"))
    page.goto(Path("out/index.html").absolute().as_uri())
    scenes = page.locator("#rows a")
    expect(scenes).to_have_text(["_img src=x onerror=oops()_", "one", "fine"])
    assert (
        page.locator("#rows img").evaluate_all("all => all.map(x => x.naturalWidth)") == [160] * 3
    )
    page.select_option("#kind", "count")
    expect(scenes).to_have_text(["one"])
    page.select_option("#kind", "rename")
    page.select_option("#label", odd)
    scenes.click()
    expect(page.locator("#what")).to_have_text(f"region 1 should be large, not {odd}")
    expect(page.locator("#why")).to_contain_text(f"{odd}'s size is between 10 and 50")
    expect(page.locator('#picture .tag[data-region="1"]')).to_contain_text("<img")
    expect(page.locator('#after .tag[data-region="1"]')).to_contain_text("large")
    assert page.locator("img").count() == 0


def test_a_click_says_why_and_what_else_and_draws_the_rule_that_forbids(cli, page, monkeypatch):
    monkeypatch.setattr("labeler.report.reasons.FOR_REPORT", None)  # a slow run would settle fewer
    cli("label", *CONVEYOR, "--out", "out")
    page.goto(Path("out/conveyor/report.html").absolute().as_uri())
    page.locator('#graph text[data-region="7"]').dispatch_event("click")
    expect(page.locator("#question")).to_have_text("Why region 8 has no name")
    refusal = page.locator("#forbidden li", has_text="rod:")
    expect(refusal).to_have_text("rod: rod must be near housing, within 150")
    refusal.hover()
    expect(page.locator("#picture .rule :is(path, line)")).to_have_count(3)
    page.locator('#graph text[data-region="0"]').dispatch_event("click")
    costs = [x.cost for x in labeler.label(CONVEYOR[0], CONVEYOR[2]).interpretations]
    expect(page.locator("#possible li")).to_contain_text(
        f"rod: costs {costs[1] - costs[0]:.2f} more"
    )
    page.locator("#possible button").click()
    expect(page.locator("#picture .tag text")).to_have_text(["rod", "no name"])
    expect(page.locator("#after .lit")).to_have_count(2)
    page.keyboard.press("Escape")
    expect(page.locator("#after")).to_have_count(0)
    page.keyboard.press("c")
    expect(page.locator("figcaption")).to_have_text(["Interpretation 1", "Interpretation 2"])


def test_a_scene_with_no_interpretation_shows_its_conflict_and_the_way_out(cli, page):
    spec = save("s.yaml", PAIR | {"relations": ["large left_of small"]})
    cli("label", save("a.json", pair()), "--spec", spec, "--out", "out")
    page.goto(Path("out/a/report.html").absolute().as_uri())
    expect(page.locator("#odds")).to_contain_text("large left_of small")
    expect(page.locator("#remedy li")).to_have_count(1)
    page.locator("#odds li", has_text="left_of").hover()
    expect(page.locator("#picture .rule path")).to_have_count(2)
    expect(page.locator("#rule")).to_contain_text("large left_of small")
