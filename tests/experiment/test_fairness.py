"""Figures against counts made here, from what `label` says of each scene."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import labeler
from labeler.segment import candidates
from tests.samples import read_csv, save

SPEC = {
    "labels": {
        "a": {"size": [10, 50], "optional": True},
        "b": {"size": [30, 80], "count": [0, 2]},
        "c": {"size": [60, 99], "optional": True},
    },
    "relations": ["a left_of c"],
}
SCENES = st.lists(
    st.lists(st.sampled_from(["a", "b", "c", "other", ""]), min_size=1, max_size=5).filter(any),
    min_size=1,
    max_size=4,
)


@pytest.fixture
def quick(cli, monkeypatch):
    """Without the plots and the pages, which take most of a small experiment's time."""
    monkeypatch.setattr("labeler.experiment.reporting.figures_of", lambda study: [])
    monkeypatch.setattr("labeler.experiment.running.WORST", 0)


def write_scenes(scenes, seed):
    """Points with sizes that never tie. Returns each scene's table."""
    rng, lines, tables = np.random.default_rng(seed), ["scene,id,x,y,size,label"], []
    for number, names in enumerate(scenes):
        x, y, size = rng.uniform(1, 110, (3, len(names))).round(3)
        lines += [f"s{number},{r},{x[r]},{y[r]},{size[r]},{own}" for r, own in enumerate(names)]
        tables.append({"id": range(len(names)), "x": x, "y": y, "size": size})
    Path("scenes.csv").write_text("\n".join(lines))
    return tables


def run(spec, **more):
    shutil.rmtree("out", ignore_errors=True)
    config = {"spec": str(save("s.yaml", spec)), "data": {"inputs": "scenes.csv"}}
    return labeler.run(config | more, "out", progress=False)


def values(study, variant=None):
    rows = (row for row in study.metrics if row["variant"] == (variant or study.ranking[0]))
    return {row["metric"]: row["value"] for row in rows}


@settings(max_examples=30)
@given(scenes=SCENES, seed=st.integers(0, 99))
def test_each_metric_is_what_one_counts_from_the_best_spec(quick, scenes, seed):
    tables = write_scenes(scenes, seed)
    study = run(SPEC, grid={"slack": [0, 0.3], "relations": [True, False]})
    results = [labeler.label(table, study.best, top=5) for table in tables]
    rows = [
        (number, true, result.names.get(str(r), ""), result.confidence.get(str(r), 0))
        for number, (names, result) in enumerate(zip(scenes, results, strict=True))
        for r, true in enumerate(names)
    ]
    scene, true, got, sure = map(np.array, zip(*rows, strict=True))
    is_true, is_given = true != "", got != ""
    is_right = is_true & (true == got)
    indices = [
        (own & (true == got) & (true == x)).sum() / (own & ((true == x) | (got == x))).sum()
        for own in (scene == number for number in range(len(scenes)))
        for x in {*true[own], *got[own]} - {""}
    ]

    def is_whole(names, listed):
        return all(listed.assignment.get(str(r)) == x for r, x in enumerate(names) if x)

    counted = {
        "f1": [2 * is_right.sum() / (is_true.sum() + is_given.sum())],
        "accuracy": is_right[is_true],
        "precision": is_right[is_given],
        "false_named": is_given[~is_true],
        "scenes_right": [is_right[is_true & (scene == n)].all() for n in range(len(scenes))],
        "no_answer": [not result.names for result in results],
        "top_k": [
            any(is_whole(names, x) for x in result.interpretations)
            for names, result in zip(scenes, results, strict=True)
        ],
        "jaccard": indices,
        "sure": sure[is_given] >= 0.9,
        "sure_right": is_right[is_given & (sure >= 0.9)],
        "confident": (is_given & (sure >= 0.99))[is_true],
        "confident_right": is_right[is_true & is_given & (sure >= 0.99)],
        "brier": np.square(sure - is_right)[is_true & is_given],
    }
    found = {name: x for name, x in values(study).items() if name in counted}
    assert found == pytest.approx({name: np.mean(x) for name, x in counted.items() if len(x)})
    assert found["f1"] == max(values(study, name)["f1"] for name in study.ranking)


RULES = {
    "families": {"n": "1..2"},
    "labels": {
        "a<n>": {"size": ["0.9 median", 60], "x": [20, None]},
        "b": {"y": [40, 60], "count": 2},
        "c": {"optional": True},
        "b<n>": {"optional": True},
    },
    "relations": [
        "a<n> near b within 30",
        "a1 far c beyond 70",
        {"run": ["a1", "c", "a2"]},
        {"run": ["b<n>", "a<n>", "c"]},
        {"numbered": ["a<1..2>"], "by": "left_of"},
        "a2 not near c within 50",
        {"order": ["a1", "a2", "c"], "by": "above"},
        {"each": "b", "is": "left_of", "one": "c"},
    ],
    "restrictions": [{"at_most": 1, "where": {"x": [50, None]}}],
}


@settings(max_examples=20)
@given(
    scenes=st.lists(
        st.lists(
            st.sampled_from(["a1", "a2", "b", "b", "b1", "c", ""]), min_size=2, max_size=5
        ).filter(any),
        min_size=1,
        max_size=4,
    ),
    seed=st.integers(0, 99),
)
def test_once_the_ranges_are_pasted_in_the_truth_breaks_no_rule(quick, scenes, seed):
    write_scenes(scenes, seed)
    study = run(RULES)
    assert study.rules
    loosened = yaml.safe_load(Path("out/loosened.yaml").read_text())
    for row in (row for row in study.rules if row["section"] == "labels"):
        ((name, entry),) = yaml.safe_load(row["holds"]).items()
        both = (labeler.load_spec({"labels": {name: x}}) for x in (entry, loosened["labels"][name]))
        assert next(both).labels == next(both).labels
    for audit in labeler.check_all("scenes.csv", loosened, progress=False):
        assert [x.message for x in audit.violations if x.rule != "disputed"] == []
    assert run(loosened).rules == []


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["1,20,z"], "unknown name"),
        (["1,9,a"], "broke a rule"),
        (["1,20,a", "2,70,"], "named fewer"),
        (["1,12,a", "2,28,"], "cost more"),
        (["1,20,a", "2,70,b"], None),
    ],
)
def test_each_wrong_scene_says_why_the_truth_lost(quick, rows, cause):
    lines = (f"{r},0,{row}" for r, row in enumerate(rows))
    Path("scenes.csv").write_text("\n".join(["id,y,x,size,label", *lines]))
    labels = {"a": {"size": [10, 50]}, "b": {"size": [60, 99], "optional": True}}
    assert run({"labels": labels}).scenes[0]["cause"] == cause


def test_a_line_is_not_blamed_for_a_region_that_is_outside_its_bounds(quick):
    Path("scenes.csv").write_text(
        "id,x,y,width,height,size,label\n0,0,0,9,9,90,a\n1,20,0,9,9,20,b\n"
    )
    labels = {"a": {"size": [40, 60]}, "b": {"size": [10, 30]}}
    study = run({"labels": labels, "relations": ["a same_row b"]})
    assert [row["holds"] for row in study.rules] == ["a: {size: [40, 90]}"]


def test_a_spec_gains_nothing_by_knowing_less_or_by_naming_specks(quick):
    Path("scenes.csv").write_text("id,x,y,size,label\n0,0,0,20,a\n1,9,0,70,c\n2,5,0,1,\n")
    narrow = save("narrow.yaml", {"labels": {"a": {"size": [10, 50]}}})
    variants = {
        "narrow": {"spec": str(narrow)},
        "greedy": {"spec": str(save("s.yaml", SPEC)), "spec.labels.b.size": [0, 2]},
        "fair": {"spec": "s.yaml", "spec.labels.b": None},
    }
    config = {"data": {"inputs": "scenes.csv"}, "variants": variants}
    assert labeler.run(config, "out").ranking == ["fair", "greedy", "narrow"]
    study = labeler.run(config | {"metric": "false_named"}, "out")
    assert (study.ranking[-1], values(study, "narrow")["accuracy"]) == ("greedy", 0.5)
    assert '"greedy": a false region named b (1×)' in study.confusions


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"relations.1.within": 40}, ["r1 left_of q", "r2 left_of q", "r1 near q within 40"]),
        ({"relations.r1 near": None}, ["r1 left_of q", "r2 left_of q"]),
        ({"relations.0": None, "relations.1": "q above r1"}, ["q above r1"]),
    ],
)
def test_a_variant_changes_a_relation_as_it_is_written(quick, change, expected):
    Path("scenes.csv").write_text("id,x,y,size,label\n0,0,0,20,r1\n")
    spec = {"families": {"n": "1..2"}, "labels": {"r<n>": {}, "q": {}}}
    spec["relations"] = ["r<n> left_of q", "r1 near q within 20"]
    change |= {"labels.r<n>.optional": True, "labels.r*.size": [1, 30]}
    best = labeler.load_spec(
        run(spec, variants={"v": {f"spec.{k}": x for k, x in change.items()}}).best
    )
    assert list(map(str, best.relations)) == expected
    assert [(x.optional, "size" in x.bounds) for x in best.labels.values()] == [
        *[(True, True)] * 2,
        (False, False),
    ]


def blobs(count):
    for number in range(count):
        mask = np.zeros((48, 48), np.uint8)
        mask[5 + number : 25 + number, 8:30] = 200
        Path(f"masks/p{number}").mkdir(parents=True)
        Image.fromarray(mask).save(f"masks/p{number}/blob.png")
        mask[40:44, 40:44] = 200
        Image.fromarray(mask).save(save(f"images/p{number}.png", ""))
    spec = {"segmentation": {"method": "threshold"}, "labels": {"blob": {}}}
    return {
        "spec": str(save("s.yaml", spec)),
        "data": {"inputs": "images", "truth": "masks/{scene}"},
    }


@pytest.mark.parametrize("fit", [{"folds": 2}, {"folds": 2, "inputs": "masks"}])
def test_a_spec_is_learned_from_pictures_and_their_masks(quick, short_training, fit):
    study = labeler.run(blobs(6) | {"fit": fit}, "out")
    assert values(study)["f1"] == 1
    assert len(list(Path("out/fits").glob("*.yaml"))) == 3  # two folds, and all six for the best
    assert labeler.label("images/p0.png", study.best).names == {"1": "blob"}


def test_a_sweep_segments_once_for_each_segmentation_and_is_drawn(cli, monkeypatch):
    calls, find = [], candidates.find_regions
    monkeypatch.setattr(candidates, "find_regions", lambda *x: calls.append(1) or find(*x))
    grid = {"segmentation.smooth": [0, 1], "spec.labels.blob.size": [[1, 99], [99, 900]]}
    study = labeler.run(blobs(2) | {"grid": grid}, "out")
    assert len(calls) == 2 * 2
    rows = read_csv("out/metrics.csv")
    by_size = {row["spec.labels.blob.size"]: row["value"] for row in rows if row["metric"] == "f1"}
    assert by_size == {"[1, 99]": "0.0", "[99, 900]": "1.0"}
    assert {row["segmentation.smooth"] for row in study.scenes} == {0, 1}
    assert {path.stem for path in study.figures} >= {
        *(f"by {key}" for key in (*grid, " and ".join(grid))),
        *("accuracy by time", "confidence"),
    }
    assert all(path.stat().st_size > 3000 for path in study.figures)


def test_the_papers_counts_are_those_of_a_complete_graph(quick):
    Path("scenes.csv").write_text("id,x,y,label\n0,0,0,a\n1,1,0,b\n2,2,0,c\n3,3,0,\n")
    spec = {"labels": dict.fromkeys("abc"), "relations": [{"order": list("abc"), "by": "left_of"}]}
    asked = ["edges", "matchings", "listed", "nodes", "interpretations"]
    study = run(spec, metrics=asked, grid={"strategy": ["filter", "prune"]})
    listing, pruning = (values(study, f"strategy={x}") for x in ("filter", "prune"))
    assert [listing.get(name) for name in asked] == [12, 4 * 3 * 2, 4 * 3 * 2, None, 4]
    assert pruning["nodes"] >= 4 <= pruning["listed"] < 24
