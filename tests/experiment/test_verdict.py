"""An experiment's outcome in words."""

import numpy as np
import pytest
from scipy import stats

import labeler
from labeler.experiment.verdict import paired
from tests.samples import PAIR, labelme, pair, save


@pytest.mark.parametrize("lead", [0, 1, 3])
def test_a_paired_comparison_agrees_with_scipys(lead):
    rng = np.random.default_rng(lead)
    second = rng.integers(5, 15, 12)
    first = second + rng.integers(-3, 4, 12) + lead
    found = paired(*({i: [right, 20] for i, right in enumerate(x)} for x in (first, second)))
    gains = ((first - second) / 20,)
    exact = stats.permutation_test(gains, np.mean, permutation_type="samples", n_resamples=np.inf)
    interval = stats.bootstrap(gains, np.mean, method="percentile", random_state=0)
    assert (found.lead, found.p) == pytest.approx((np.mean(gains), exact.pvalue), abs=0.015)
    assert (found.low, found.high) == pytest.approx(interval.confidence_interval, abs=0.01)
    assert (found.better, found.worse) == ((first > second).sum(), (first < second).sum())


def test_a_lead_on_every_scene_is_beyond_chance_even_among_a_hundred_variants():
    found = paired(*({i: [right, 20] for i in range(40)} for right in (15, 10)))
    assert 2 / 2**40 <= found.p < 0.05 / 4950


def study(too_small, repeats=1):
    """Slack lets a region pass that is too small for its label."""
    for i in range(too_small):
        save(
            f"in/{i}.json", labelme([("small", [[0, 0], [2, 2]]), ("large", [[15, 10], [35, 20]])])
        )
    save("in/fine.json", pair())
    save("in/swapped.json", pair("large", "small"))
    data = {"inputs": "in", "repeats": repeats}
    config = {"spec": str(save("s.yaml", PAIR)), "data": data, "grid": {"slack": [0, 0.6]}}
    return labeler.run(config, "out", progress=False)


def test_a_steady_lead_is_beyond_chance_and_scenes_without_an_answer_are_counted(cli):
    found = study(too_small=8)
    (verdict,) = found.verdict
    assert verdict.startswith('"slack=0.6" scores highest, with an F1 of 90.0%')
    assert "by 73.3 points" in verdict and "beyond chance" in verdict
    assert found.failures == ['"slack=0": of 10 scenes, 8 had no interpretation.']
    assert "large named small (1×)" in found.confusions[0]
    assert "beyond chance" in found.report.read_text("utf-8")
    shares = {x["variant"]: x["value"] for x in found.metrics if x["metric"] == "no_answer"}
    assert shares == {"slack=0": 0.8, "slack=0.6": 0}


def test_repeats_of_two_scenes_do_not_put_a_lead_beyond_chance(cli):
    assert "better on 2 and worse on 0: that could be chance" in study(2, repeats=6).verdict[0]
