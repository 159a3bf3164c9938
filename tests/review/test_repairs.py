import json
import re
from pathlib import Path

import numpy as np
import pytest

from labeler.review.server import create_app
from tests import volumes
from tests.samples import PAIR, ROOT, labelme, names_in, pair, save


class Reviewer:
    def __init__(self, scene):
        self.client, self.scene = create_app(Path("out")).test_client(), scene
        self.page = self.client.get(f"/{scene}/report.html").text
        data = json.loads(re.search(r'id="data">(.*?)</script>', self.page)[1])
        self.version, self.revision = data["review"]["version"], data["revision"]

    def post(self, action, **body):
        answer = self.client.post(f"/{self.scene}/{action}", json={"version": self.version} | body)
        self.revision = answer.json.get("revision", self.revision)
        return answer

    def open(self):
        return [change for change in self.revision["changes"] if change["accepted"] is None]

    def reject(self, change):
        assert self.post("decide", key=change["key"], accepted=False).status_code == 200


def test_accepting_all_gives_the_corrected_copy_and_rejecting_all_gives_the_input(cli):
    raw = ROOT / "data/torso/raw.nii.gz"
    cli("check", raw, "--spec", "body-ct", "--fix", "--out", "out")
    reviewer, accepted = Reviewer("raw"), "out/accepted/raw/raw.nii.gz"
    assert {change["key"][0] for change in reviewer.open()} >= {"move", "island"}
    reviewer.post("accept")
    assert volumes.wrong_voxels(accepted, *volumes.read("out/raw.nii.gz")) == 0
    reviewer.post("undo")
    while reviewer.open():
        reviewer.reject(reviewer.open()[0])
    reviewer.post("accept")
    assert volumes.wrong_voxels(accepted, *volumes.read(raw)) == 0


def checked_beads(cli, *places):
    """Beads in a row, each with its value and its x. Those 28 apart touch."""
    rows, columns = np.indices((40, 200))
    beads = np.zeros((40, 200), np.uint8)
    for value, x in places:
        beads[np.hypot(rows - 20, columns - x) < 15] = value
    np.save("a.npy", beads)
    bead = {"optional": True, "connected": True, "core": True, "kind": "bead"}
    labels = {name: bead | {"value": value} for value, name in enumerate("abcde", 1)}
    rules = [{"run": list("abcde")}, {"order": list("abcde"), "by": "left_of"}]
    spec = save("s.yaml", {"labels": labels, "relations": rules})
    cli("check", "a.npy", "--spec", spec, "--out", "out")
    return beads, Reviewer("a")


FUSED = (1, 20), (2, 56), (2, 84), (3, 120), (4, 156)


@pytest.mark.parametrize(
    ("places", "offered", "rejected"),
    [
        (FUSED, {"bc", "cd", "de"}, "bc"),
        (FUSED, {"bc", "cd", "de"}, "cd"),
        (((2, 20), (1, 60), (3, 100), (4, 140)), {"ab", "ba"}, "ab"),
    ],
)
def test_a_rejection_takes_back_the_repairs_that_hang_on_it(cli, places, offered, rejected):
    beads, reviewer = checked_beads(cli, *places)
    changes = {change["old"] + change["new"]: change for change in reviewer.open()}
    assert set(changes) == offered
    reviewer.reject(changes[rejected])
    assert reviewer.open() == []
    reviewer.post("accept")
    assert np.array_equal(np.load("out/accepted/a/a.npy"), beads)


def test_a_rejection_does_not_rename_what_was_accepted(cli, data):
    words = data / "volumes/drifted/verse009-0.nii.gz", "--spec", "body-ct", "--time-limit", 60
    cli("check", *words, "--out", "out")
    reviewer = Reviewer("verse009-0")
    join, split = (
        next(x for x in reviewer.open() if (x["key"][0], x["old"]) == wanted)
        for wanted in [("join", "vertebrae_T7"), ("split", "vertebrae_T10")]
    )
    reviewer.post("decide", key=join["key"], accepted=True)
    reviewer.reject(split)
    kept = [
        (x["new"], x["accepted"]) for x in reviewer.revision["changes"] if x["key"] == join["key"]
    ]
    assert kept == [("vertebrae_T6", True)]
    assert split["key"] not in [x["key"] for x in reviewer.open()]


def test_rejecting_a_name_solves_the_others_again(cli):
    boxes = labelme([(name, [[10 * i, 5], [10 * i + 8, 25]]) for i, name in enumerate("bbd")])
    spec = {
        "labels": {name: {"optional": True} for name in "abcd"},
        "relations": [{"order": list("abcd"), "by": "left_of"}],
    }
    cli("check", save("a.json", boxes), "--spec", save("s.yaml", spec), "--out", "out")
    reviewer = Reviewer("a")
    (first,) = reviewer.open()
    reviewer.reject(first)
    reviewer.post("accept")
    expected = {"a": list("bcd"), "c": list("abd")}[first["new"]]
    assert names_in("out/accepted/a/a.json") == expected


@pytest.fixture
def swapped(cli):
    cli(
        "check",
        save("a.json", pair("large", "small")),
        "--spec",
        save("s.yaml", PAIR),
        "--out",
        "out",
    )
    return Reviewer("a")


def test_a_person_may_keep_what_breaks_a_rule_and_is_told(swapped):
    while swapped.open():
        swapped.reject(swapped.open()[0])
    assert any("small's size is between" in x["message"] for x in swapped.post("left").json["left"])
    swapped.post("accept")
    assert names_in("out/accepted/a/a.json") == ["large", "small"]
    assert len(json.loads(Path("out/reviews/a.json").read_bytes())["violations"]) == 2


@pytest.mark.parametrize("key", [None, "x", ["rename", ["0"], "huge"], ["join", ["0", "1"], None]])
def test_only_a_repair_that_is_on_offer_can_be_decided(swapped, key):
    assert swapped.post("decide", key=key, accepted=True).status_code == 409
    assert not Path("out/reviews").exists()


def test_a_scene_is_open_again_once_its_input_has_changed(swapped, cli):
    swapped.post("accept")
    for names, status in ((("large", "small"), "accepted"), ("xy", "changed since accepted")):
        cli("check", save("a.json", pair(*names)), "--spec", "s.yaml", "--out", "out", "--fix")
        assert f'"status": "{status}"' in swapped.client.get("/").text


def test_a_draft_for_another_input_is_set_aside_and_not_lost(swapped, cli):
    swapped.reject(next(x for x in swapped.open() if x["old"] == "small"))
    draft = Path("out/reviews/drafts/a.json").read_text()
    cli("check", save("a.json", pair("large", "large")), "--spec", "s.yaml", "--out", "out")
    again = Reviewer("a")
    assert "no longer apply: the rejected renaming of region 1 (small)" in again.page
    again.post("accept")
    assert Path("out/reviews/earlier/a 1/a.json").read_text() == draft


@pytest.mark.parametrize("headers", [{"Host": "other.example"}, {"Origin": "http://other.example"}])
def test_every_route_refuses_other_hosts_and_sites(swapped, headers):
    rules = swapped.client.application.url_map.iter_rules()
    for rule in rules:
        method = "POST" if "POST" in rule.methods else "GET"
        for action in actions_of(rule):
            address = rule.build({"name": "a", "axis": 0, "index": 0, "action": action}, False)[1]
            options = {"method": method, "json": {"version": swapped.version}}
            assert swapped.client.open(address, headers=headers, **options).status_code == 403
    assert not Path("out/reviews").exists()


def actions_of(rule):
    return re.findall(r"\w+", rule.rule.partition("any(")[2].partition(")")[0]) or [None]


def test_a_page_that_is_out_of_date_cannot_save(swapped, cli):
    seen = swapped.post("undo").json["review"]["seen"]
    swapped.reject(swapped.open()[0])
    assert "another tab" in swapped.post("accept", seen=seen).json["error"]
    names = save("n.json", {"format": 1, "names": {"large": "small", "small": "large"}})
    assert cli("check", "a.json", "--spec", "s.yaml", "--names", names, "--out", "out").status == 0
    assert swapped.post("accept").status_code == 409


def test_no_batch_and_no_second_acceptance_destroys_a_persons_files(swapped, cli):
    swapped.post("accept")
    notes = save("out/accepted/a/notes.md", "mine")
    swapped.post("accept")
    save("old/accepted/a/a.json", pair("large", "large"))
    assert (
        "write over a review"
        in cli("check", "old", "--spec", "s.yaml", "--fix", "--out", "out").err
    )
    save("out/reviews/drafts/a.json", "{")
    assert cli("check", "a.json", "--spec", "s.yaml", "--out", "out").status == 1
    assert (notes.read_text(), names_in("out/accepted/a/a.json")) == ("mine", ["small", "large"])


def test_a_whole_column_moves_by_a_level_with_its_ribs_and_back(cli):
    true, values = volumes.torso()
    raw = true.copy()
    raw[4:8, 4:8, 40:44] = values["vertebrae_T8"]  # a speck, so that there is something to review
    cli("check", volumes.write("a.nii", raw, values), "--spec", "body-ct", "--out", "out")
    reviewer = Reviewer("a")

    def shifted(step):
        answer = reviewer.post("shift", column=reviewer.revision["columns"][0], step=step)
        assert answer.status_code == 200, answer.json
        reviewer.post("accept")
        return volumes.read("out/accepted/a/a.nii")

    after, legend = shifted(-1)
    moves = {"vertebrae_T6": "vertebrae_T5", "vertebrae_L1": "vertebrae_T12", "sacrum": "sacrum"}
    for old, new in (moves | {"rib_left_9": "rib_left_8", "rib_right_12": "rib_right_11"}).items():
        assert np.array_equal(true == values[old], after == legend[new]), old
    assert np.array_equal(shifted(1)[0], true)
    assert reviewer.post("shift", column="no such", step=1).status_code == 409


def test_a_shift_down_to_the_last_level_and_back_gives_the_input(cli):
    true, values = volumes.torso()
    lumbar = {f"vertebrae_L{n}": values[f"vertebrae_L{n}"] for n in range(1, 6)}
    spine = np.where(np.isin(true, list(lumbar.values())), true, 0)
    lower = [f"vertebrae_{level}" for level in ("L2", "L3", "L4", "L5", "S1")]
    names = dict(zip(lower, lumbar.values(), strict=True))
    cli("check", volumes.write("a.nii", spine, names), "--spec", "body-ct", "--out", "out")
    reviewer = Reviewer("a")
    for step in (1, -1):
        assert reviewer.post("shift", column=reviewer.revision["columns"][0], step=step).json
        assert bool(reviewer.revision["changes"]) == (step == 1)


@pytest.mark.parametrize("keys", ["]a[", "[a]", "]r[", "[a[a]a]"])
def test_discs_follow_there_and_back_whatever_is_decided_between(cli, keys):
    true, values = volumes.torso()
    names = {f"vertebrae_L{n}": values[f"vertebrae_L{n}"] for n in range(1, 5)}
    spine = np.where(np.isin(true, list(names.values())), true, 0)
    for n in range(1, 4):  # a disc fills the gap between two bodies
        upper, lower = (true == values[f"vertebrae_L{x}"] for x in (n, n + 1))
        between = upper[..., ::-1].cumsum(2)[..., ::-1].astype(bool) & lower.cumsum(2).astype(bool)
        is_body = upper.sum(2) > 0.8 * upper.sum(2).max()
        spine[between & is_body[..., None] & (true == 0)] = names[f"disc_L{n}_L{n + 1}"] = 100 + n
    cli("check", volumes.write("a.nii", spine, names), "--spec", "body-ct", "--out", "out")
    reviewer = Reviewer("a")
    assert not reviewer.open()
    for key in f"{keys}a":
        if key == "r":
            reviewer.reject(
                next(x for x in reviewer.revision["changes"] if x["old"] == "vertebrae_L3")
            )
        elif key == "a":
            reviewer.post("accept")
            assert "r" in keys or reviewer.post("left").json["left"] == []
        else:
            reviewer.post(
                "shift", column=reviewer.revision["columns"][0], step="[ ]".index(key) - 1
            )
    assert volumes.wrong_voxels("out/accepted/a/a.nii", spine, names) == 0


def test_a_shift_that_the_ribs_cannot_follow_is_refused(cli):
    true, values = volumes.torso()
    cli("check", volumes.write("a.nii", true, values), "--spec", "body-ct", "--out", "out")
    reviewer = Reviewer("a")
    answer = reviewer.post("shift", column=reviewer.revision["columns"][0], step=-1)
    for _ in range(12):
        if answer.status_code == 200:
            answer = reviewer.post("shift", column=reviewer.revision["columns"][0], step=-1)
    assert "_1 cannot follow" in answer.json["error"]
