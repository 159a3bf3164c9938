"""Grids, numberings, even runs and partners."""

from itertools import permutations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from skimage import data as pictures

import labeler
from tests.samples import read_csv, save


def tray(rows="ABCD", columns=6, gone=(), tilt=10, seed=0):
    """Jittered, in perspective, with unequal pitches. Each id is the well's name."""
    wells = [(r, c) for r in range(len(rows)) for c in range(columns)]
    wells = [(r, c) for r, c in wells if not {f"{rows[r]}{c + 1}", rows[r]} & set(gone)]
    y, x = (np.array(wells) + np.random.default_rng(seed).normal(0, 0.04, (len(wells), 2))).T
    z = (60 * x + 40j * y) / (1 + 0.1 * x / columns) * np.exp(1j * np.radians(tilt))
    return pd.DataFrame({"id": [f"{rows[r]}{c + 1}" for r, c in wells], "x": z.real, "y": z.imag})


def with_region(table, id_, *wells, shift=0):
    place = table[table["id"].isin(wells)][["x", "y"]].mean() + shift
    return pd.concat([table, pd.DataFrame([{"id": id_, **place}])])


@pytest.mark.parametrize("tilt", [-15, 0, 15])
def test_wells_are_named_in_spite_of_gaps_an_empty_row_a_stray_and_a_double(tilt):
    table = tray(gone=("A1", "B", "C4", "D6"), tilt=tilt)
    result = labeler.label(
        with_region(with_region(table, "stray", "C1", "D2"), "twin", "A3", shift=6), "plate-24"
    )
    assert result.names == {name: name for name in table["id"]}
    assert result.interpretations[1].assignment["twin"] == "A3"
    assert (min(x for id_, x in result.confidence.items() if id_ != "A3"), result.warnings) == (
        1,
        [],
    )
    assert "between the places" in result.explain("C1", "stray")


def test_an_empty_outer_row_leaves_the_offset_open_until_a_pin():
    table = tray(gone="A")
    result = labeler.label(table, "plate-24")
    assert max(result.confidence.values()) == 0.5
    assert [x.assignment["B1"] for x in result.interpretations] == ["A1", "B1"]
    assert "an outer row is empty" in result.warnings[0]
    pinned = labeler.label(table, "plate-24", pins={"C3": "C3"})
    assert (pinned.names, min(pinned.confidence.values())) == ({x: x for x in table["id"]}, 1)


def test_a_required_well_that_is_empty_is_told_and_the_rest_are_named_and_checked():
    spec = POTS | {"labels": {"<r><c>": {}}, "measurements": {}}
    table = tray("AB", 3, gone=["B2"])
    result = labeler.label(table, spec)
    assert (result.status, result.lacking, len(result.names)) == (
        "incomplete",
        [{"label": "B2"}],
        5,
    )
    audit = labeler.check(table.assign(label=["A2", "A1", "A3", "B1", "B3"]), spec)
    assert (audit.suggested, "missing" in audit.reason) == ({"A1": "A1", "A2": "A2"}, True)


def test_a_scatter_is_no_sure_grid():
    x, y = np.random.default_rng(0).uniform(0, 500, (2, 90))
    assert max(labeler.label({"x": x, "y": y}, "plate-96").confidence.values()) <= 0.5


@pytest.mark.parametrize("objective", ["most-labels", "least-cost"])
def test_ranking_and_confidence_over_offsets_agree_with_brute_force(objective):
    places, cells = [(0, 0), (0, 1), (1, 1)], list(product(range(2), range(3)))
    grid = [[f"w{r}{c}" for c in range(3)] for r in range(2)]
    labels = {name: {"optional": True, "price": i / 7} for i, name in enumerate(np.ravel(grid))}
    spec = {"objective": objective, "labels": labels, "relations": [{"grid": grid}]}
    y, x = 10 * np.transpose(places)
    result, expected = labeler.label({"x": x, "y": y}, spec, top=None), {}
    for chosen in set(permutations([*cells, None, None, None], 3)):
        named = [(region, cell) for region, cell in enumerate(chosen) if cell]
        if len({tuple(np.subtract(cell, places[r])) for r, cell in named}) <= 1:
            cost = sum(cells.index(cell) / 7 for _, cell in named)
            if objective == "least-cost" or len(named) == 3:
                key = frozenset((str(r), "w{}{}".format(*cell)) for r, cell in named)
                expected[key] = cost + (9 - 2 * len(named)) * (objective == "least-cost")
    found = {frozenset(x.assignment.items()): x.cost for x in result.interpretations}
    assert found == pytest.approx(expected, abs=1e-6)
    assert list(found.values()) == sorted(found.values())
    total = sum(np.exp(-cost) for cost in expected.values())
    share = sum(np.exp(-cost) for key, cost in expected.items() if ("0", result.names["0"]) in key)
    assert labeler.label({"x": x, "y": y}, spec, top=1).confidence["0"] == pytest.approx(
        share / total, abs=0.06
    )


def test_check_finds_two_wells_swapped():
    table = tray(gone=["B2"]).assign(label=lambda x: x["id"])
    assert labeler.check(table, "plate-24").ok
    audit = labeler.check(table.replace({"label": {"A2": "D5", "D5": "A2"}}), "plate-24")
    assert audit.suggested == {"A2": "A2", "D5": "D5"}
    assert "in the place of D5" in audit.violations[0].message


def test_the_coins_are_four_rows_of_six():
    spec = labeler.load_spec("plate-24").model_dump(exclude_unset=True, by_alias=True)
    spec["segmentation"] = {"method": "threshold", "smooth": 2, "flatten": True, "min_size": 99}
    rows = pd.DataFrame(labeler.label(pictures.coins(), spec).records())
    rows["line"] = rows["y"].rank().sub(1) // 6
    assert rows.sort_values(["line", "x"])["label"].tolist() == list(spec["labels"])


POTS = {
    "families": {"r": ["A", "B"], "c": "1..3"},
    "labels": {"<r><c>": {"count": [0, None]}},
    "relations": [{"grid": "<r><c>"}],
    "measurements": {"area_<r><c>": {"measure": "size", "of": "<r><c>"}},
}


def test_a_plant_in_pieces_has_one_area_and_a_batch_a_row_for_each_pot(cli):
    pots = tray("AB", 3, gone=["B2"]).assign(size=10)
    leaves = [
        pots.assign(id=pots["id"] + end, x=pots["x"] + dx) for end, dx in (("l", -7), ("r", 7))
    ]
    pd.concat([pots, *leaves]).iloc[:-1].to_csv("a.csv", index=False)
    cli("label", "a.csv", "--spec", save("s.yaml", POTS), "--out", "out")
    areas = {row["label"]: row["area"] for row in read_csv("out/labels.csv")}
    assert areas == {"A1": "30.0", "A2": "30.0", "A3": "30.0", "B1": "30.0", "B2": "", "B3": "20.0"}


def test_fit_writes_a_grid_with_its_families(cli):
    tray(gone=["B", "C2"]).assign(label=lambda x: x["id"]).to_csv("a.csv", index=False)
    assert "grid of 4×6" in cli("fit", "a.csv", "--out", "s.yaml").out
    assert "grid: <row><column>" in Path("s.yaml").read_text()
    assert labeler.label(tray(seed=3), "s.yaml").names == {x: x for x in tray()["id"]}


NUMBERED = {
    "families": {"n": "1..40"},
    "labels": {"c<n>": {"optional": True}},
    "relations": [{"numbered": ["c<1..40>"], "by": "reading_order"}],
}


@pytest.mark.parametrize("has_boxes", [False, True])
@pytest.mark.parametrize("tilt", [-6, 0, 6])
def test_ragged_tilted_lines_are_read_in_order(has_boxes, tilt):
    rng = np.random.default_rng(0)
    lines = [np.cumsum(rng.uniform(20, 50, n)) + 45j * i for i, n in enumerate((12, 2, 15, 7))]
    z = (np.concatenate(lines) + 1j * rng.normal(0, 2, 36)) * np.exp(1j * np.radians(tilt))
    table = pd.DataFrame({"id": [f"c{i + 1}" for i in range(36)], "x": z.real, "y": z.imag})
    table = table.assign(width=18, height=28) if has_boxes else table
    result = labeler.label(table.sample(frac=1, random_state=0), NUMBERED)
    assert (result.names, min(result.confidence.values())) == ({x: x for x in table["id"]}, 1)


def test_rows_and_columns_as_relations():
    table = tray("AB", 2, tilt=3)
    rules = ["a same_row b", "a same_column c", "a left_of b", "a above c"]
    result = labeler.label(table, {"labels": dict.fromkeys("abc"), "relations": rules})
    assert [x.assignment for x in result.interpretations] == [{"A1": "a", "A2": "b", "B1": "c"}]


def test_a_detectors_classes_stay_beside_the_names(cli):
    Path("classes.txt").write_text("K\nT\n4\n")
    Path("a.txt").write_text("2 0.7 0.5 0.1 0.5\n0 0.1 0.5 0.1 0.5\n1 0.4 0.5 0.1 0.5\n")
    done = cli("label", "a.txt", "--spec", save("s.yaml", NUMBERED), "--out", "out")
    assert ["c1", "1", "K"] in [line.split()[:3] for line in done.out.splitlines()]
    assert "".join(row["class"] for row in read_csv("out/a/regions.csv")) == "KT4"
    copy = labeler.measure("out/a/a.txt", image=np.zeros((9, 99)))
    assert (copy["name"], copy["class"]) == (["c3", "c1", "c2"], ["4", "K", "T"])


@pytest.mark.parametrize("missed", [2, 5])
def test_a_double_step_renumbers_all_beyond_it(missed):
    z = np.delete(np.cumsum(np.linspace(15, 24, 9)), missed)
    table = {"x": np.sin(z / 50) * 9, "y": z, "label": [f"d{i}" for i in range(3, 11)]}
    run = {"run": ["d<1..12>"], "even": True}
    spec = {"families": {"n": "1..12"}, "labels": {"d<n>": {"optional": True}}, "relations": [run]}
    audit = labeler.check(table, spec)
    assert audit.suggested == {str(i): f"d{i + 4}" for i in range(missed, 8)}
    assert labeler.check(audit.mended(), spec).ok


SITE = {
    "labels": {"person": {"count": [1, None]}, "helmet": {"count": [0, None]}},
    "relations": [{"each": "person", "is": "contains", "one": "helmet"}],
}


def site(people, helmets):
    rows = [(f"p{i}", x, y, 40, 100, "person") for i, (x, y) in enumerate(people)]
    rows += [(f"h{i}", x, y, 12, 10, "helmet") for i, (x, y) in enumerate(helmets)]
    return pd.DataFrame(rows, columns=["id", "x", "y", "width", "height", "class"])


def test_a_bare_head_fails_and_nothing_is_renamed():
    table = site([(0, 0), (100, 0), (200, 0)], [(0, -40), (200, -40), (50, 90)])
    audit, result = labeler.check(table, SITE), labeler.label(table, SITE)
    assert ([x.regions for x in audit.violations], audit.suggested) == ([("p1",)], {})
    assert (result.status, result.reason) == ("incomplete", "person (region p1) has no helmet")
    pairs = {x["region"]: x["partner"] for x in result.partners}
    assert pairs == {"p0": "h0", "p1": None, "p2": "h1", "h2": None}
    assert (audit.partners, result.records()[3]["partners"]) == (result.partners, "p0")


def test_in_a_crowd_each_has_their_own_helmet_but_may_share_some():
    people = np.random.default_rng(0).uniform(0, 250, (60, 2))
    table = site(people, people - [0, 40])
    assert all(x["partner"][1:] == x["region"][1:] for x in labeler.label(table, SITE).partners)
    two = site([(0, 0), (5, 0)], [(2, -40)])
    shared = SITE | {"relations": [{"each": "person", "is": "contains", "some": "helmet"}]}
    assert (labeler.check(two, SITE).ok, labeler.check(two, shared).ok) == (False, True)


@pytest.mark.parametrize(
    ("relation", "message"),
    [
        ({"grid": "c"}, "two families"),
        ({"grid": [["c1", "c2"], ["c3"]]}, "rows of one length"),
        ({"numbered": ["c<1..3>"], "by": "touches"}, "numbered goes by"),
        ({"order": ["c1", "c2"], "by": "above", "even": True}, "goes with a run"),
        ({"each": "c1", "is": "inside", "some": "c2", "one": "c3"}, "a relation needs"),
        ({"each": "c1", "is": "inside", "some": "cc2"}, "did you mean"),
    ],
)
def test_wrong_layouts_are_refused(relation, message):
    with pytest.raises(labeler.LabelerError, match=message):
        labeler.load_spec(NUMBERED | {"relations": [relation]})
