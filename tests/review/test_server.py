import json
import re
from pathlib import Path

import numpy as np
import pytest

from labeler.review.server import create_app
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
