"""The atlas's arithmetic, against slow and plain ways to the same numbers."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from labeler.fitting import poses
from labeler.fitting.atlas.field import Field, observe, predict, score_values
from labeler.fitting.atlas.marginals import marginals
from labeler.fitting.summary import interval


def covariances(rng, count, axes):
    roots = rng.normal(size=(count, axes, axes))
    return roots @ roots.swapaxes(1, 2) + np.eye(axes)


@pytest.mark.parametrize("seed", range(5))
def test_beliefs_are_near_the_sums_over_all_matchings(seed):
    log_odds = np.random.default_rng(seed).normal(0, 3, (4, 5))
    assigned, total = np.zeros((4, 5)), 0.0
    for regions in product(range(-1, 5), repeat=4):
        edges = [(slot, region) for slot, region in enumerate(regions) if region >= 0]
        if len({region for _, region in edges}) == len(edges):
            weight = np.exp(sum(log_odds[edge] for edge in edges))
            total += weight
            for edge in edges:
                assigned[edge] += weight
    found = marginals(log_odds, rounds=8)
    assert found.assigned == pytest.approx(assigned / total, abs=0.15)
    assert found.assigned.sum(0) + found.false == pytest.approx(1)
    assert 0 <= found.evidence - np.log(total) < 1.5  # it errs upward, by little for each slot


def test_a_row_is_expected_where_the_dense_gaussian_of_the_others_puts_it():
    rng = np.random.default_rng(0)
    field = Field(rng.normal(size=(5, 2)), rng.normal(size=(5, 2, 3)), covariances(rng, 5, 2))
    values, is_seen = rng.normal(size=(5, 2)), np.array([True, True, False, True, True])
    found = predict(field, observe(field, np.diag(is_seen * 1.0), values))
    modes = field.modes.reshape(10, 3)
    dense = modes @ modes.T + block_diag(*field.noise)
    for row in range(5):
        own = np.repeat(np.arange(5) == row, 2)
        others = np.repeat(is_seen, 2) & ~own
        gain = dense[own][:, others] @ np.linalg.inv(dense[others][:, others])
        shift = gain @ (values - field.mean).ravel()[others]
        assert found.mean[row] == pytest.approx(field.mean[row] + shift)
        assert found.covariance[row] == pytest.approx((dense[own] - gain @ dense[others])[:, own])


def test_densities_are_students_and_leave_out_what_is_missing():
    rng = np.random.default_rng(1)
    mean, shape, values = rng.normal(size=(2, 3)), covariances(rng, 2, 3), rng.normal(size=(4, 3))
    values[1, 0] = values[2, 1:] = np.nan
    found = score_values(mean, shape, values, tails=6).log_density
    for row, region in product(range(2), range(4)):
        known = ~np.isnan(values[region])
        student = stats.multivariate_t(mean[row, known], shape[row][known][:, known], df=6)
        assert found[row, region] == pytest.approx(student.logpdf(values[region, known]))


def test_a_pose_is_recovered_and_described():
    atlas = np.random.default_rng(2).normal(size=(6, 3))
    turn = Rotation.from_rotvec([0, 130, 0], degrees=True).as_matrix()
    points = 2.5 * (atlas * [-1, 1, 1]) @ turn.T + [1, 2, 3]
    usual = poses.Pose(np.eye(3), np.array(1.0), np.zeros(3))
    start, free = usual._replace(turn=poses.mirror(3)), poses.Freedom(True, True, True, True)
    told = poses.describe_pose(poses.fit_pose(start, np.eye(6), atlas, points, free), usual)
    assert told.pop("centre") == pytest.approx([1, 2, 3], abs=1e-3)
    assert told == {"turn": 130, "axis": [0, 1, 0], "mirrored": True, "scale": 2.5}


def test_the_interval_covers_the_truth_when_whole_scenes_fail_together():
    rng, hits = np.random.default_rng(3), 0
    for _ in range(400):
        right = rng.binomial(20, np.where(rng.random(40) < 0.1, 0.2, 0.98))
        low, high = interval(np.column_stack([right, np.full(40, 20)]))
        hits += low <= 0.1 * 0.2 + 0.9 * 0.98 <= high
    assert 0.88 < hits / 400 < 0.99
