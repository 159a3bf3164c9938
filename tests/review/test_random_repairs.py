"""Random reviews of a check. The expected pixels are painted here, from what the page lists."""

import csv
import json
from pathlib import Path

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, precondition, rule

import labeler
from tests.review.machines import Review
from tests.samples import save

NAMES = [f"b{number}" for number in range(1, 9)]
FAULTS = ["none", "none", "fused", "repeated", "cap", "speck", "late"]


def faulty_beads(faults, is_volume):
    """A row of balls with a segmenter's faults. A value n stands for the name bn."""
    *others, x = np.indices((13, 13, 130) if is_volume else (30, 260))
    scale = 0.5 if is_volume else 1
    off_axis = sum((axis - axis.max() / 2) ** 2 for axis in others)
    beads, value, place = np.zeros(x.shape, np.uint8), 1, 0
    for fault in faults:
        value += {"fused": 0, "repeated": 0, "late": 2}.get(fault, 1)
        value, place = min(value, len(NAMES)), place + (22 if fault == "fused" else 36) * scale
        ball = off_axis + (x - place) ** 2 < (12 * scale) ** 2
        beads[ball] = value
        if fault == "cap":
            beads[ball & (x > place + 5 * scale)] = value % len(NAMES) + 1
        if fault == "speck":
            beads[..., :2, int(place + 17 * scale)][..., :2] = value
    return beads


def painted(strip, shape):
    mask = np.zeros((np.prod(shape[:-1]), shape[-1]), bool)
    for line, start, stop in strip.T:
        mask[line, start:stop] = True
    return mask.reshape(shape)


class Repairs(Review):
    @initialize(
        faults=st.lists(st.sampled_from(FAULTS), min_size=3, max_size=6),
        kind=st.sampled_from(["map", "volume", "table"]),
    )
    def start(self, faults, kind):
        self.is_table, self.image, self.bounds = kind == "table", None, {}
        self.values = faulty_beads(faults, kind == "volume")
        if self.is_table:  # a row for each run of one value along the beads
            line = self.values[15]
            self.values = line[(line > 0) & (line != np.roll(line, 1))]
        self.input = "a.csv" if self.is_table else "a.npy"
        self.check()

    def check(self):
        if self.is_table:
            rows = (f"{10 * x},0,9,{NAMES[value - 1]}" for x, value in enumerate(self.values))
            Path("a.csv").write_text("\n".join(["x,y,size,label", *rows]))
        else:
            np.save("a.npy", self.values)
        bead = {"optional": True, "kind": "bead"} | self.bounds
        bead |= {} if self.is_table else {"connected": True, "core": True}
        labels = {name: bead | {"value": value} for value, name in enumerate(NAMES, 1)}
        rules = [{"run": NAMES}, {"order": NAMES, "by": "left_of"}]
        save("s.yaml", {"labels": labels, "relations": rules})
        list(labeler.check_all([self.input], "s.yaml", out="out", image=self.image, jobs=1))
        self.restart(is_same=False)

    def post(self, action, **body):
        answer = super().post(action, **body)
        self.revision = answer.get("revision", self.revision)
        return answer

    def shown(self):
        changes = ((x["key"], x["new"], x["accepted"]) for x in self.revision["changes"])
        return sorted(map(str, changes)), self.revision["names"], self.revision["takers"]

    def decided(self):
        changes = self.revision["changes"]
        return [x for x in changes if x["accepted"] is not None]

    def region(self, id_):
        return np.arange(len(self.values)) == int(id_) if self.is_table else self.values == int(id_)

    def piece(self, number):
        with np.load("out/.labeler/checks/a.npz") as pieces:
            return painted(pieces[f"arr_{number}"], self.values.shape)

    def saved(self):
        """By pixel, the number of its name."""
        if self.is_table:
            rows = csv.DictReader(Path("out/accepted/a/a.csv").read_text().splitlines())
            return np.array([number_of(row["label"]) for row in rows])
        legend = json.loads(Path("out/accepted/a/a.npy.names.json").read_text())["names"]
        return np.vectorize(lambda x: number_of(legend.get(str(x))))(
            np.load("out/accepted/a/a.npy")
        )

    @precondition(lambda self: self.revision["changes"])
    @rule(number=st.integers(0, 9), is_accepted=st.booleans())
    def decide(self, number, is_accepted):
        change = self.revision["changes"][number % len(self.revision["changes"])]
        others = [x for x in self.decided() if x["key"][1][0] != change["key"][1][0]]
        self.step(lambda: self.post("decide", key=change["key"], accepted=is_accepted))
        now = {str(x["key"]): x for x in self.revision["changes"]}
        assert now[str(change["key"])]["accepted"] == is_accepted
        for old in others:  # no other decision changes unseen; at most it is open again
            new = now.get(str(old["key"]))
            if new is None or new["accepted"] is None:
                assert change["key"][0] == "rename" or old["key"][0] == "rename"
            else:
                assert new["accepted"] == old["accepted"]
                assert new["new"] == old["new"] or not old["accepted"]

    def shift(self, way):
        return self.post("shift", column=self.revision["columns"][0], step=way)

    @precondition(lambda self: self.revision["columns"])
    @rule(way=st.sampled_from([-1, 1]), goes_back=st.booleans())
    def shift_and_back(self, way, goes_back):
        before, steps = self.shown(), self.review["steps"]
        self.step(lambda: self.shift(way))
        if goes_back and self.review["steps"] > steps:
            self.step(lambda: self.shift(-way))
            assert self.shown()[1:] == before[1:]

    @rule()
    def accept(self):
        self.step(lambda: self.post("accept"))
        state, files = self.state(), sorted(Path("out/reviews").rglob("*"))
        self.post("accept")
        assert (self.state(), sorted(Path("out/reviews").rglob("*"))) == (state, files)

    @precondition(lambda self: self.history)
    @rule()
    def undo(self):
        self.post("undo")
        assert self.state() == self.history.pop()

    @rule(is_same=st.just(True))
    def restart(self, is_same):
        before = is_same and self.state()
        self.revision = self.load()["revision"]
        assert not is_same or self.state() == before

    @precondition(lambda self: not (self.is_table or self.image))
    @rule()
    def add_a_picture(self):
        before, self.image = self.state(), "picture.npy"
        np.save(self.image, self.values * 0.5)
        self.check()
        assert self.state() == before

    @rule(what=st.sampled_from(["spec", "segmentation"]))
    def change(self, what):
        before, self.history = self.decided(), []
        if what == "spec":
            self.bounds = {} if self.bounds else {"size": [5, 5000]}
        elif self.is_table:
            self.values = self.values[: max(2, len(self.values) - 1)]
        else:
            self.values.flat[np.flatnonzero(self.values)[-1]] = 0
        self.check()
        assert len(self.decided()) >= len(before) or "no longer apply" in self.notes

    @rule()
    def reject_all(self):
        for _ in range(50):
            if rest := [x for x in self.revision["changes"] if x["accepted"] is not False]:
                self.step(lambda: self.post("decide", key=rest[0]["key"], accepted=False))
        self.accept()
        assert np.array_equal(self.saved(), self.values)

    @invariant()
    def what_would_be_saved_is_what_the_page_lists(self):
        before, steps, revision = self.state(), self.review["steps"], self.revision
        left = [x["message"] for x in self.post("left")["left"]]
        self.post("accept")
        expected, saved = self.values.astype(int), self.saved()
        standing = [x for x in revision["changes"] if x["accepted"] is not False]
        for change in (x for x in standing if x["piece"] is None):
            expected[self.region(change["key"][1][0])] = number_of(change["new"])
        listed = {x["piece"]: x for x in revision["changes"]}
        for number, taker in enumerate(revision["takers"]):
            own, name = self.piece(number), number_of(revision["names"].get(str(taker)))
            if number in listed and listed[number] in standing:
                expected[own] = number_of(listed[number]["new"])
            elif number not in listed and (self.values[own] == name).all():
                expected[own] = name  # they keep their name, while their region takes another
            assert (saved[own] == name).all()
        assert np.array_equal(saved, expected)
        if saved.any():
            again = labeler.check(f"out/accepted/a/{self.input}", "s.yaml")
            assert left == [x.message for x in again.violations]
        if self.review["steps"] > steps:
            self.post("undo")
            assert self.state() == before


def number_of(name):
    return NAMES.index(name) + 1 if name in NAMES else 0


TestRepairs = Repairs.TestCase
TestRepairs.settings = settings(max_examples=25, stateful_step_count=10)
