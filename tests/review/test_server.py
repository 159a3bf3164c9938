import json
import re
from pathlib import Path

import numpy as np
import pytest

from labeler.review.server import create_app
from tests import volumes
from tests.samples import PAIR, blocks, names_in, pair, save


@pytest.fixture
def client(cli):
    cli("label", save("a.json", pair("x", "y")), "--spec", save("s.yaml", PAIR), "--out", "out")
    return create_app(Path("out")).test_client()


def accept(client, edges, pins=(), scene="a", **options):
    version = re.search(r'"version": "(\w+)"', client.get(f"/{scene}/report.html").text)[1]
    return client.post(
        f"/{scene}/accept",
        json={"version": version, "pins": pins, "forbids": [], "edges": edges},
        **options,
    )


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_hosts_and_sites_are_refused(client, headers):
    assert client.get("/", headers=headers).status_code == 403
    assert accept(client, [[0, 0], [1, 1]], headers=headers).status_code == 403
    assert not Path("out/accepted").exists()


@pytest.mark.parametrize(
    "path",
    [
        "/../s.yaml",
        "/%2e%2e/report.html",
        "/a/../../s.yaml",
        "/..%2fout%2fa/report.html",
        "/static/x",
    ],
)
def test_nothing_outside_is_served(client, path):
    assert client.get(path).status_code == 404


def test_only_consistent_names_are_accepted_but_a_pin_overrules_bounds(client):
    crossed = [[0, 1], [1, 0]]
    assert [accept(client, edges).status_code for edges in (crossed, [[0, 9]], "x")] == [409] * 3
    assert accept(client, crossed, pins=crossed).status_code == 200
    assert names_in("out/accepted/a/a.json") == ["large", "small"]


def test_a_changed_or_moved_input_is_reported(client):
    assert client.get("/a/report.html").status_code == 200
    save("a.json", pair("p", "q"))
    assert "has changed since it was labelled" in client.get("/a/report.html").text
    Path("a.json").unlink()
    assert "has moved or is gone" in client.get("/a/report.html").text


def test_accepted_label_maps_can_be_fitted(cli):
    for name in "abc":
        np.save(f"{name}.npy", blocks())
    cli("label", "a.npy", "b.npy", "c.npy", "--spec", save("s.yaml", PAIR), "--out", "out")
    client = create_app(Path("out")).test_client()
    for name in "abc":
        accept(client, [[0, 0], [1, 1]], scene=name)
    assert json.loads(Path("out/reviews/c.json").read_bytes())["assignment"] == {
        "5": "small",
        "9": "large",
    }
    assert "Fitted 2 labels" in cli("fit", "out/accepted", "--out", "fitted.yaml").out


def test_the_interpretation_on_show_is_a_draft_until_the_best_is_back(cli):
    spec = save("s.yaml", {"labels": {"one": {}, "other": {}}})
    cli("label", save("a.json", pair()), "--spec", spec, "--out", "out")
    client = create_app(Path("out")).test_client()

    def opened():
        page = client.get("/a/report.html").text
        return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])

    data = opened()
    body = {"version": data["review"]["version"], "pins": [], "forbids": []}
    for rank, status in ((1, "draft"), (0, "")):
        edges = data["solution"]["interpretations"][rank]["edges"]
        client.post("/a/show", json=body | {"edges": edges})
        assert (opened()["review"]["rank"], opened()["review"]["status"]) == (rank, status)


def test_a_change_after_accepting_says_that_the_accepted_file_is_older(client):
    version = accept(client, [[0, 0], [1, 1]]).json["review"]["version"]
    body = {"version": version, "pins": [[0, 1], [1, 0]], "forbids": []}
    assert client.post("/a/solve", json=body).json["review"]["status"] == "changed since accepted"
    assert "changed since accepted" in client.get("/").text
    assert client.post("/a/undo", json=body).json["review"]["status"] == "accepted"
    assert names_in("out/accepted/a/a.json") == ["small", "large"]
    assert not list(Path("out/reviews/drafts").iterdir())


def test_a_volume_shows_before_it_is_read_and_can_be_accepted_from_that_page(cli, monkeypatch):
    labels = volumes.write("a.nii", np.ones((4, 5, 6), np.uint8))
    cli("label", labels, "--spec", save("s.yaml", {"labels": {"x": {}}}), "--out", "out")
    client = create_app(Path("out")).test_client()
    with monkeypatch.context() as patch:
        patch.delattr("labeler.review.subject.load_spaced")
        page = client.get("/a/report.html").text
    body = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["review"]
    assert client.post("/a/accept", json=body | {"edges": [[0, 0]]}).status_code == 200
    assert '"status": "accepted"' in client.get("/a/report.html").text


def test_slices_are_the_pictures_own_and_only_those_that_exist(cli):
    ct = np.arange(4 * 5 * 6, dtype=np.int16).reshape(4, 5, 6)
    words = (
        volumes.write("a.nii", (ct > 60).astype(np.uint8)),
        "--image",
        volumes.write("ct.nii", ct),
    )
    cli("label", *words, "--spec", save("s.yaml", {"labels": {"x": {}}}), "--out", "out")
    client = create_app(Path("out")).test_client()
    assert (
        np.frombuffer(client.get("/a/slice/1/2").data, "<f4").tolist()
        == ct[:, 2].T.ravel().tolist()
    )
    for address in (
        "/a/slice/1/5",
        "/a/slice/3/0",
        "/a/slice/0/-1",
        "/b/slice/0/0",
        "/%2e%2e/slice/0/0",
    ):
        assert client.get(address).status_code == 404


def test_the_server_finds_the_rule_that_forbids_a_name(cli):
    spec = save("s.yaml", {"labels": {"a": {}, "b": {}}, "relations": ["a left_of b"]})
    cli("label", save("a.json", pair()), "--spec", spec, "--out", "out")
    client = create_app(Path("out")).test_client()
    version = re.search(r'"version": "(\w+)"', client.get("/a/report.html").text)[1]
    asked = {"version": version, "pins": [], "forbids": []}
    (other,) = client.post("/a/why", json=asked | {"region": 0}).json["alternatives"]
    assert "a left_of b" in str(other)
    asked["settled"] = [[other["label"], 0]]
    assert client.post("/a/why", json=asked | {"region": 0}).json == {"alternatives": []}
    assert client.post("/a/why", json=asked | {"region": 99}).status_code == 409


def test_a_run_that_did_not_use_the_table_beside_its_input_still_opens(cli):
    np.save("a.npy", blocks())
    cli("label", "a.npy", "--spec", save("s.yaml", PAIR), "--out", "out")
    save("dataset.json", {"labels": {"background": 0, "liver": 5, "spleen": 9}})
    assert accept(create_app(Path("out")).test_client(), [[0, 0], [1, 1]]).status_code == 200
