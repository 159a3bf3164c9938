"""What a person decided is what is saved, and outlasts a new spec or a new segmentation."""

import json
import re
from pathlib import Path

import numpy as np
from PIL import Image

import labeler
from labeler.review.server import create_app
from tests.review.test_repairs import checked_beads
from tests.samples import labelme, names_in, save

ROW = {
    "labels": {name: {"optional": True} for name in "abcd"},
    "relations": [{"order": list("abcd"), "by": "left_of"}],
}


class Page:
    def __init__(self, scene="row"):
        self.client, self.scene = create_app(Path("out")).test_client(), scene
        self.text = self.client.get(f"/{scene}/report.html").text
        data = json.loads(re.search(r'id="data">(.*?)</script>', self.text)[1])
        self.review = data["review"]
        self.edges = data["solution"]["interpretations"][self.review["rank"]]["edges"]

    def post(self, action, **body):
        choices = {key: self.review[key] for key in ("version", "pins", "forbids")}
        answer = self.client.post(
            f"/{self.scene}/{action}", json=choices | {"edges": self.edges} | body
        )
        assert answer.status_code == 200, answer.text
        return answer.json


def row_of(cli, *names, spec=ROW):
    shapes = [(name, [[12 * place, 0], [12 * place + 8, 8]]) for place, name in enumerate(names)]
    save("row.json", labelme(shapes))
    cli("label", "row.json", "--spec", save("s.yaml", spec), "--out", "out")
    return Page()


def saved():
    return names_in("out/accepted/row/row.json")


def test_to_undo_a_second_acceptance_brings_back_the_first(cli):
    page = row_of(cli, "x", "x", "x")
    page.post("accept")
    page.post("accept")
    assert not Path("out/reviews/earlier").exists()
    page.post("accept", pins=[[3, 2]], edges=[[0, 0], [1, 1], [3, 2]])
    assert saved() == ["a", "b", "d"]
    assert page.post("undo")["review"]["accepted"]
    assert saved() == ["a", "b", "c"]
    kept = {tuple(names_in(x)) for x in Path("out/reviews/earlier").glob("*/files/row.json")}
    assert ("a", "b", "d") in kept


def test_a_forbid_of_a_label_that_a_new_spec_lacks_hides_nothing(cli):
    row_of(cli, "x", "x", "x").post("accept", forbids=[[2, 2]], edges=[[0, 0], [1, 1], [3, 2]])
    page = row_of(cli, "x", "x", "x", spec={"labels": {name: {} for name in "dba"}})
    assert page.review["accepted"]
    page.post("accept")
    assert saved() == ["a", "b", "d"]


def test_what_was_left_alone_keeps_its_name_under_a_spec_that_knows_it(cli):
    row_of(cli, "a", "b", "implant").post("accept")
    page = row_of(cli, "a", "b", "implant", spec={"labels": {"a": {}, "b": {}, "implant": {}}})
    assert len(page.edges) == 3
    page.post("accept")
    assert saved() == ["a", "b", "implant"]


def test_no_name_is_saved_for_what_the_spec_would_leave_alone(cli):
    row_of(cli, "a", "b", "implant").post("accept", forbids=[[label, 2] for label in range(4)])
    assert saved() == ["a", "b", "unnamed"]


def test_names_follow_their_outlines_when_a_speck_is_no_longer_segmented(cli):
    picture = np.zeros((40, 100), np.uint8)
    picture[2:5, 2:5] = picture[10:30, 20:40] = picture[10:30, 60:80] = 200
    Image.fromarray(picture).save("p.png")

    def labelled(min_size):
        settings = {"method": "threshold", "min_size": min_size, "smooth": 0}
        spec = save("s.yaml", {"labels": {"rod": {}}, "segmentation": settings})
        cli("label", "p.png", "--as", "image", "--spec", spec, "--out", "out")
        return Page("p")

    labelled(1).post("accept", pins=[[0, 1]], edges=[[0, 1]])
    labelled(50).post("accept")
    rod = np.asarray(Image.open("out/accepted/p/rod.png"))
    assert np.flatnonzero(rod.any(0)).tolist() == list(range(20, 40))


def test_a_new_region_is_left_to_the_search_and_pointed_out(cli):
    row_of(cli, "x", "x", "x").post("accept")
    page = row_of(cli, "x", "x", "x", "x")
    assert "New since you decided: region 3" in page.text
    page.post("accept")
    assert saved() == list("abcd")


def test_an_acceptance_waits_for_its_label_to_come_back(cli):
    row_of(cli, "x", "x", "x").post("accept", pins=[[3, 2]], edges=[[0, 0], [1, 1], [3, 2]])
    page = row_of(cli, "x", "x", "x", spec={"labels": dict.fromkeys("abc")})
    assert "no longer apply: d for region 2" in page.text
    assert "changed since accepted" in page.client.get("/").text
    page.post("accept")
    page.post("undo")
    page = row_of(cli, "x", "x", "x")
    assert (page.review["accepted"], saved()) == (True, list("abd"))


def test_accepted_folders_of_masks_are_fitted_as_such(cli):
    Path("m/row").mkdir(parents=True)
    for place, name in enumerate("abc"):
        Image.fromarray(
            np.pad(np.full((5, 5), 255, np.uint8), [(0, 0), (9 * place, 18 - 9 * place)])
        ).save(f"m/row/{name}.png")
    cli("label", "m", "--as", "masks", "--spec", save("s.yaml", ROW), "--out", "out")
    Page().post("accept")
    assert cli("fit", "out/accepted", "--out", "mine.yaml").status == 0
    assert list(labeler.load_spec("mine.yaml").labels) == list("abc")


def test_rejected_pixels_keep_their_value(cli):
    beads, reviewer = checked_beads(cli, (1, 20), (2, 60), (3, 100))
    beads[:, :12][beads[:, :12] > 0] = beads[:, 108:][beads[:, 108:] > 0] = 5
    np.save("a.npy", beads)
    cli("check", "a.npy", "--spec", "s.yaml", "--out", "out")
    reviewer = type(reviewer)("a")
    first, second = reviewer.open()
    reviewer.reject(second)
    reviewer.post("accept")
    after = np.load("out/accepted/a/a.npy")
    is_changed = after != beads
    assert set(after[is_changed]) == {int(first["key"][1][1])}
    assert 2 * is_changed.sum() < 1.5 * (beads == 5).sum()
    assert (after == 5).sum() + is_changed.sum() == (beads == 5).sum()
