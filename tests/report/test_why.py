"""The panel that says why is true of what is on show."""

import re
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from playwright.sync_api import expect
from scipy import ndimage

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


LABELS = st.fixed_dictionaries(
    {
        "optional": st.sampled_from([True, True, False]),
        "price": st.sampled_from([0, 0.25, 1.5]),
        "size": st.sampled_from([[1, None], [1, None], [None, 2], [2, None]]),
    }
)
ABSENT, UNNAMED, SOFT = 0.5, 1, 0.75


def is_within(size, low, high):
    return (low or 0) <= size <= (high or 9)


def every_naming(labels, sizes, pins):
    """The cost of each that meets the rules: a, b and c in order, and d left of a if it can be."""
    costs = {}
    for names in product([None, *labels], repeat=len(sizes)):
        at = {name: region for region, name in enumerate(names) if name}
        is_allowed = (
            len(at) == len(names) - names.count(None)
            and all(name in at or label["optional"] for name, label in labels.items())
            and all(is_within(sizes[r], *labels[x]["size"]) for x, r in at.items())
            and all(at[a] < at[b] for a, b in combinations(sorted(at.keys() - {"d"}), 2))
            and pins.items() <= at.items()
        )
        if is_allowed:
            costs[names] = sum(labels[name]["price"] for name in at) + UNNAMED * names.count(None)
            costs[names] += ABSENT * (len(labels) - len(at))
            costs[names] += SOFT * (at.get("d", -1) > at.get("a", len(names)))
    return costs


@settings(max_examples=25)
@given(
    labels=st.fixed_dictionaries(dict.fromkeys("abcd", LABELS)),
    sizes=st.lists(st.integers(1, 3), min_size=2, max_size=4),
    pins=st.dictionaries(st.sampled_from("abcd"), st.integers(0, 1), max_size=1),
)
def test_all_that_the_panel_says_agrees_with_brute_force(cli, page, labels, sizes, pins):
    costs = every_naming(labels, sizes, pins)
    if not costs:
        return
    Path("row.csv").write_text("x,y,size\n" + "".join(f"{x},0,{s}\n" for x, s in enumerate(sizes)))
    rules = [{"order": list("abc"), "by": "left_of"}, {"a": "d", "is": "left_of", "b": "a"}]
    rules[1]["weight"] = SOFT
    spec = {"objective": "least-cost", "prices": {"absent": ABSENT, "unnamed": UNNAMED}}
    save("s.yaml", spec | {"labels": labels, "relations": rules})
    words = [word for name, region in pins.items() for word in ("--pin", f"{name}={region}")]
    (record,) = cli(
        "label", "row.csv", "--spec", "s.yaml", "--out", "out", "--json", *words
    ).records
    page.goto(Path("out/row/report.html").absolute().as_uri())
    for listed in record["interpretations"][:2]:
        shown = tuple(listed["assignment"].get(str(region)) for region in range(len(sizes)))
        for region in range(len(sizes)):
            possible, forbidden, unsettled = page.evaluate(READ_PANEL, region)
            least = {}
            for names in sorted(costs, key=costs.get, reverse=True):
                least[names[region] or "no name"] = costs[names] - costs[shown]
            said = {}
            for line in possible:
                name, amount, way = re.match(r"(.+): costs ([\d.]+) (more|less)", line).groups()
                said[name] = float(amount) * (1 if way == "more" else -1)
            del least[shown[region] or "no name"]
            impossible = {x for line in forbidden for x in line.partition(":")[0].split(", ")}
            assert impossible == labels.keys() - least.keys() - {shown[region]}
            assert (said, unsettled) == (pytest.approx(least), [])
        page.keyboard.press("ArrowRight")


READ_PANEL = """(region) => {
  const path = document.querySelector(`#picture path[data-region="${region}"]`);
  path.dispatchEvent(new MouseEvent("click", { bubbles: true }));
  const lines = (id) => [...document.getElementById(id).children].map((x) => x.textContent);
  return ["possible", "forbidden", "open"].map(lines);
}"""


def test_a_blurred_outline_is_given_as_the_cause_of_doubt(cli, page, data):
    film = np.asarray(Image.open(data / "chest/images/JPCLN009.png").convert("L"), float)
    Image.fromarray(ndimage.gaussian_filter(film, 6).astype(np.uint8)).save("film.png")
    cli("label", "film.png", "--spec", "chest-xray", "--out", "out")
    page.goto(Path("out/film/report.html").absolute().as_uri())
    page.keyboard.press("ArrowDown")
    expect(page.locator("#reasons")).to_contain_text("since its outline is blurred")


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
