"""Random reviews of a labelling. Things are known here by where they lie, and never by an id."""

import csv
import json
from pathlib import Path

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, precondition, rule
from PIL import Image

import labeler
from tests.review.machines import Review
from tests.samples import save

NAMES, PITCH = list("abcde"), 20
INPUTS = {"table": "a.csv", "map": "a.npy", "volume": "a.npy", "picture": "a.png"}
SPEC = {
    "labels": {name: {"optional": True} for name in NAMES},
    "relations": [{"order": NAMES, "by": "left_of"}],
}


class Names(Review):
    """Squares lie in a row, at some of six `places`."""

    @initialize(
        places=st.lists(st.integers(0, 5), min_size=2, max_size=5, unique=True),
        kind=st.sampled_from(list(INPUTS)),
    )
    def start(self, places, kind):
        self.places, self.kind, self.side = places, kind, 14
        self.base = {"segmentation": {"method": "threshold"}} if kind == "picture" else {}
        save("s.yaml", SPEC | self.base)
        self.label()

    def label(self):
        self.places.sort(key=None if self.kind == "picture" else self.places.copy().index)
        self.squares = squares = np.zeros((20, 6 * PITCH), np.uint8)
        for value, place in enumerate(self.places, 1):
            squares[2:16, place * PITCH + 2 : place * PITCH + 2 + self.side] = value
        if self.kind == "table":
            rows = (f"{n},{x * PITCH},0,{self.side},14" for n, x in enumerate(self.places))
            Path("a.csv").write_text("\n".join(["id,x,y,width,height", *rows]))
        elif self.kind == "picture":
            Image.fromarray(np.uint8(200) * (squares > 0)).save("a.png")
        else:
            np.save("a.npy", np.stack([squares] * 5) if self.kind == "volume" else squares)
        kind = "image" if self.kind == "picture" else None
        list(labeler.label_all([INPUTS[self.kind]], "s.yaml", out="out", kind=kind, jobs=1))
        self.restart(is_same=False)

    @rule(is_same=st.just(True))
    def restart(self, is_same):
        before, data = is_same and self.state(), self.load()
        self.labels, self.solution = data["drawing"]["labels"], data["solution"]
        assert not is_same or self.state() == before

    def post(self, action, **body):
        choices = {key: self.review[key] for key in ("pins", "forbids")}
        answer = super().post(action, **choices | {"edges": self.edges()} | body)
        self.solution = answer if "interpretations" in answer else self.solution
        return answer

    def edges(self):
        listed = self.solution["interpretations"]
        return listed[self.review["rank"]]["edges"] if listed else None

    def by_place(self, edges):
        return {self.places[region]: self.labels[label] for label, region in edges or ()}

    def shown(self):
        return self.by_place(self.edges())

    def saved(self):
        folder = Path("out/accepted/a")
        if self.kind == "table":
            rows = csv.DictReader((folder / "a.csv").read_text().splitlines())
            return {int(x["x"]) // PITCH: x["label"] for x in rows if x["label"] in NAMES}
        if self.kind == "picture":
            masks = {x.stem: np.asarray(Image.open(x)) for x in folder.glob("*.png")}
            return {mask.any(0).argmax() // PITCH: name for name, mask in masks.items()}
        values = np.load(folder / "a.npy").reshape(-1, *self.squares.shape)
        legend = json.loads((folder / "a.npy.names.json").read_text())["names"]
        names = {place: legend.get(str(values[0, 8, place * PITCH + 8])) for place in self.places}
        for value in range(1, len(self.places) + 1):
            assert len(np.unique(values[:, self.squares == value])) == 1
        assert not values[:, self.squares == 0].any()
        return {place: name for place, name in names.items() if name in NAMES}

    @rule(region=st.integers(0, 4), label=st.integers(0, 4), what=st.sampled_from("pfx"))
    def choose(self, region, label, what):
        region, label = region % len(self.places), label % len(self.labels)
        pins = [x for x in self.review["pins"] if x[1] != region and (what != "p" or x[0] != label)]
        forbids = [x for x in self.review["forbids"] if x[1] != region]
        own = [[x, region] for x in (range(len(self.labels)) if what == "x" else [label])]
        pins, forbids = (pins + own, forbids) if what == "p" else (pins, forbids + own)
        self.step(lambda: self.post("solve", pins=pins, forbids=forbids))
        if (edges := self.edges()) is not None:
            assert all(x in edges for x in pins)
            assert not any(x in edges for x in forbids)

    @precondition(lambda self: self.edges())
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

    @precondition(lambda self: self.review["accepted"] and len(self.saved()) > 1)
    @rule()
    def refit(self):
        before, self.history = self.shown(), []
        labeler.save_spec(labeler.fit("out/accepted", progress=False), "s.yaml")
        self.label()
        assert (self.shown(), self.review["accepted"]) == (before, True)

    @rule(place=st.integers(0, 5), side=st.sampled_from([13, 14]))
    def segment_again(self, place, side):
        """One square comes or goes, all may grow a little, and ids go the other way round."""
        held = self.shown() if self.review["accepted"] else self.by_place(self.review["pins"])
        places = [x for x in self.places if x != place] + [place] * (place not in self.places)
        if len(places) > 1:
            self.places, self.side, self.history = places[::-1], side, []
            self.label()
            assert place not in held or "no longer apply" in self.notes
            held.pop(place, None)
            assert self.edges() is None or self.shown().items() >= held.items()

    @invariant()
    def what_would_be_saved_is_what_the_page_shows(self):
        if self.edges():
            before, steps = self.state(), self.review["steps"]
            assert "error" not in self.post("accept")
            assert self.saved() == before[0]
            if self.review["steps"] > steps:
                self.post("undo")
                assert self.state() == before


TestNames = Names.TestCase
TestNames.settings = settings(max_examples=25, stateful_step_count=10)
