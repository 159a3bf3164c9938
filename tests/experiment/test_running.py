from pathlib import Path

import pytest
import yaml

from labeler.experiment.config import read_config
from labeler.experiment.planning import plan
from labeler.experiment.plots import ticks_to
from labeler.segment import candidates
from tests.samples import PAIR, ROOT, labelme, pair, read_csv, save

PHANTOM = {
    "spec": str(ROOT / "configs/specs/phantom.yaml"),
    "data": {
        "inputs": str(ROOT / "data/phantom/images/*.png"),
        "truth": str(ROOT / "data/phantom/masks/{scene}"),
    },
}


def metrics(folder):
    return {
        (r["variant"], r["metric"]): r
        for r in read_csv(f"{folder}/metrics.csv")
        if not r["metric"].endswith("seconds")
    }


def test_metrics_are_what_one_counts_by_hand(cli):
    for name in "abc":
        save(f"in/{name}.json", pair())
    save("in/d.json", pair("large", "small"))
    save("in/e.json", labelme([("small", [[0, 0], [2, 2]]), ("large", [[15, 10], [35, 20]])]))
    save("s.yaml", PAIR)
    save("e.yaml", {"spec": "s.yaml", "data": {"inputs": "in"}, "grid": {"slack": [0, 0.6]}})
    assert cli("run", "e.yaml", "--out", "out").status == 0
    found = metrics("out")
    assert [float(found[f"slack={s}", "accuracy"]["value"]) for s in (0, 0.6)] == [0.6, 0.8]
    assert float(found["slack=0.6", "dice:large"]["value"]) == 0.8
    assert (
        float(found["slack=0", "accuracy"]["low"])
        < 0.6
        < float(found["slack=0", "accuracy"]["high"])
    )
    assert len(read_csv("out/scenes.csv")) == 10
    assert len(yaml.safe_load(Path("out/resolved.yaml").read_text())["sha256"]) == 5
    assert Path("out/worst/slack=0.6 - d.html").exists()
    report = Path("out/report.html").read_text()
    assert "worst/slack%3D0.6%20-%20d.html" in report and "n = 5" in report


@pytest.mark.parametrize(
    ("most", "ticks"), [(2, [1, 2]), (6, [1, 2, 6]), (9, [1, 2, 5, 9]), (21, [1, 2, 5, 10, 21])]
)
def test_a_colour_bar_has_ticks_at_both_ends_and_none_that_crowd(most, ticks):
    assert ticks_to(most) == ticks


def test_a_confident_name_on_a_wrong_outline_counts_against_calibration(cli):
    save("in/a.json", pair())
    save("truth/a.json", labelme([("small", [[30, 0], [36, 4]]), ("large", [[15, 10], [35, 20]])]))
    save("s.yaml", PAIR)
    save("e.yaml", {"spec": "s.yaml", "data": {"inputs": "in", "truth": "truth/{scene}.json"}})
    cli("run", "e.yaml", "--out", "out")
    found = [
        float(metrics("out")["base", name]["value"])
        for name in ("accuracy", "confident", "confident_right")
    ]
    assert found == [0.5, 1, 0.5]


@pytest.mark.no_cover
def test_numbers_do_not_depend_on_workers_and_segmentation_is_shared(cli, monkeypatch):
    calls, find = [], candidates.find_regions
    monkeypatch.setattr(candidates, "find_regions", lambda *given: calls.append(1) or find(*given))
    save(
        "e.yaml",
        PHANTOM
        | {"noise": 60, "grid": {"relations": [True, False], "segmentation.smooth": [1.5, 2]}},
    )
    cli("run", "e.yaml", "--out", "one")
    cli("run", "e.yaml", "--out", "one")
    assert len(calls) == 3 * 2
    cli("run", "e.yaml", "--out", "two", "--jobs", 2)
    assert metrics("one") == metrics("two")
    accuracy = [
        float(metrics("one")[f"relations={on}, segmentation.smooth=1.5", "accuracy"]["value"])
        for on in ("true", "false")
    ]
    assert accuracy[0] == 1 > accuracy[1]


def test_no_scene_is_scored_by_a_spec_that_was_fitted_on_it(cli, short_training):
    config = {"data": {"inputs": str(ROOT / "data/shelves")}, "fit": {"folds": 3}}
    work = plan(read_config(save("e.yaml", config)), Path("out"))
    assert (len(work.fits), len(work.scenes)) == (3, 15)
    for task in work.scenes.values():
        assert task.source not in work.fits[task.trials[0].spec].sources
    config |= {
        "fit": {"folds": 3, "scored": [0]},
        "variants": {"names": {}, "audit": {"fault": "swap"}},
    }
    assert cli("run", save("e.yaml", config), "--out", "out").status == 0
    assert float(metrics("out")["names", "accuracy"]["value"]) > 0.9
    assert float(metrics("out")["audit", "flagged"]["value"]) == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stratgy: filter", 'e.yaml:3: unknown key "stratgy"; did you mean "strategy"'),
        ("grid:\n  slak: [0, 1]", 'e.yaml:4: unknown key "slak"; did you mean "slack"'),
        (
            "grid:\n  spec.labels.hart.size: [[1, 2]]",
            'e.yaml:4: labels.hart.size: there is no label "hart"',
        ),
        ("grid:\n  top: [1, many]", "e.yaml:4: top must be a whole number"),
        ("variants:\n  a: {data.inputs: 'no/*.png'}", "e.yaml:4: nothing matches"),
        (
            "variants:\n  a: {segmentation.smoth: 1}",
            'e.yaml:4: segmentation.smoth: unknown key "smoth"',
        ),
    ],
)
def test_a_mistake_is_refused_with_its_line_before_any_work(cli, line, message):
    save("e.yaml", f"spec: {PHANTOM['spec']}\ndata: {PHANTOM['data']}\n{line}\n")
    done = cli("run", "e.yaml", "--out", "out")
    assert (done.status, Path("out").exists()) == (2, False)
    assert message in done.err


@pytest.mark.parametrize("name", ["phantom", "chest", "teeth", "spine", "enumeration"])
def test_the_shipped_studies_can_be_planned(name, data, tmp_path, monkeypatch):
    monkeypatch.setenv("LABELER_DATA", str(data))
    variants = read_config(ROOT / f"configs/experiments/{name}.yaml")
    trials = [trial for task in plan(variants, tmp_path).scenes.values() for trial in task.trials]
    assert {trial.variant.name for trial in trials} == {variant.name for variant in variants}
