import json
from pathlib import Path

import numpy as np
import pytest
import yaml

import labeler
from labeler.fitting.rows import training
from labeler.fitting.rows.frozen.features import Features
from labeler.fitting.rows.frozen.network import forward
from tests.samples import ROOT, best, labelme, names_in, pair, save

SHELVES = sorted((ROOT / "data/shelves").glob("*.json"))


def test_ten_examples_with_one_wrong_name_the_unseen_ones(cli, short_training):
    wrong = json.loads(SHELVES[0].read_bytes())
    first, last = wrong["shapes"][0], wrong["shapes"][-1]
    first["label"], last["label"] = last["label"], first["label"]
    assert cli("fit", save("wrong.json", wrong), *SHELVES[1:10], "--out", "jars.yaml").status == 0
    (order,) = (
        r for r in yaml.safe_load(Path("jars.yaml").read_text())["relations"] if "order" in r
    )
    assert (order["order"], order["support"]) == (
        ["flour", "sugar", "rice", "tea", "coffee", "salt"],
        0.9,
    )
    for path in SHELVES[10:]:
        assert best(labeler.label(path, "jars.yaml")) == {
            str(i): n for i, n in enumerate(names_in(path))
        }
    assert cli("check", "wrong.json", "--spec", "jars.yaml").status == 1

    edited = yaml.safe_load(Path("jars.yaml").read_text()) | {"relations": []}
    del edited["labels"]["salt"]
    edited["labels"]["spice"] = {"size": ["0.1%", "2%"], "optional": True}
    assert "salt" not in best(labeler.label(SHELVES[10], save("edited.yaml", edited))).values()

    save("jars.costs.npz", Path("jars.costs.npz").read_bytes()[:999])
    assert "jars.costs.npz: not a sound file" in cli("spec", "validate", "jars.yaml").err
    Path("jars.costs.npz").unlink()
    assert "jars.costs.npz is missing" in cli("label", SHELVES[0], "--spec", "jars.yaml").err


def test_counts_are_learned_and_the_base_is_kept(cli, short_training):
    rng = np.random.default_rng(0)
    for i in range(12):
        sizes = {"box": [20], "rod": [8, 8, 9], "": [3]}
        corners = iter(rng.permutation(6) * 30)
        shapes = [
            (n, [[x := int(next(corners)), 5], [x + s, 5 + s]])
            for n, each in sizes.items()
            for s in each
        ]
        save(f"scans/{i}.json", labelme(shapes, 200, 40))
    base = {
        "labels": {"box": {"size": [300, 500]}, "rod": {}},
        "relations": ["box larger_than rod"],
    }
    cli("fit", "scans", "--spec", save("base.yaml", base), "--out", "fitted.yaml")
    fitted = yaml.safe_load(Path("fitted.yaml").read_text())
    assert (fitted["labels"]["box"]["size"], fitted["labels"]["rod"]["count"]) == ([300, 500], 3)
    assert fitted["relations"] == [{"a": "box", "is": "larger_than", "b": "rod"}]
    assert best(labeler.label("scans/0.json", "fitted.yaml")) == {
        "0": "box",
        "1": "rod",
        "2": "rod",
        "3": "rod",
    }


@pytest.mark.parametrize(
    ("names", "count", "message"),
    [(["", ""], 5, "no input carries labels")],
)
def test_examples_without_labels_are_refused(cli, names, count, message):
    paths = [save(f"{i}.json", pair(*names)) for i in range(count)]
    done = cli("fit", *paths, "--out", "s.yaml")
    assert (done.status, message in done.err, Path("s.yaml").exists()) == (2, True, False)


def test_gradients_agree_with_finite_differences():
    rng = np.random.default_rng(0)
    features = Features(
        rng.normal(size=(6, 5)), rng.integers(0, 6, (6, 2)), rng.normal(size=(6, 2, 3))
    )
    batch = features, rng.integers(0, 4, 6), rng.integers(0, 2 * training.GAPS + 1, 6)
    weights = {
        k: w.astype(float) for k, w in training.initialise(iter([batch] * 20), 3, rng).items()
    }

    def loss(w):
        out = forward(w, features)
        return -sum(
            np.log(np.exp(p[range(6), t]) + 1e-3).mean()
            for p, t in ((out.labels, batch[1]), (out.links, batch[2]))
        )

    for name, slope in training.gradients(weights, batch, 1.0).items():
        step = 1e-7 * rng.normal(size=slope.shape)
        change = loss(weights | {name: weights[name] + step}) - loss(
            weights | {name: weights[name] - step}
        )
        assert change / 2 == pytest.approx((slope * step).sum(), rel=1e-3, abs=1e-13), name
