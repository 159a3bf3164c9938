import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.distance import cdist

from labeler.regions import contact, parts
from labeler.regions.gaps import Gaps
from labeler.regions.parts import common, without
from labeler.regions.runs import from_label_map, from_mask, from_strips

SHAPES = [(9, 11), (5, 6, 7)]


def noise(shape, seed, values=1):
    rng = np.random.default_rng(seed)
    return (
        rng.integers(1, values + 1, shape) * (rng.random(shape) < rng.uniform(0.05, 0.95))
    ).astype(np.uint8)


def as_set(points):
    return frozenset(map(tuple, points.tolist()))


@pytest.mark.parametrize("shape", SHAPES)
def test_parts_and_surfaces_agree_with_scipy(shape):
    for mask in filter(np.any, (noise(shape, seed) > 0 for seed in range(60))):
        strip, (array, count) = from_mask(mask), ndimage.label(mask, np.ones((3,) * len(shape)))
        found = {as_set(parts.pixels(part, shape)) for part in parts.connected_parts(strip, shape)}
        assert found == {as_set(np.argwhere(array == n)) for n in range(1, count + 1)}
        border = as_set(np.argwhere(mask & ~ndimage.binary_erosion(mask)))
        assert border <= as_set(parts.surface(strip, shape)) <= as_set(np.argwhere(mask))
        assert np.array_equal(parts.strip_of(np.argwhere(mask), shape), strip)


@pytest.mark.parametrize("shape", SHAPES)
def test_gaps_and_contacts_agree_with_all_pairs_of_pixels(shape):
    steps = np.array([3, 1, 0.5])[-len(shape) :]
    for seed in range(40):
        array = noise(shape, seed, 12) * (noise(shape, seed + 99) > 0)
        values, runs = from_label_map(array, "")
        points, every = [np.argwhere(array == value) for value in values], np.arange(len(runs))
        gaps = np.array([[cdist(a * steps, b * steps).min() for b in points] for a in points])
        reach = np.array([[cdist(a, b, "chebyshev").min() for b in points] for a in points])
        measured = Gaps(runs, steps, {})
        for limit in (1, 3.2, 0.5) if len(runs) else ():
            assert np.array_equal(measured.within(every, every, limit), gaps <= limit)
            assert np.array_equal(contact.touching(runs, runs) > 0, reach <= 1)
        assert np.array_equal(runs.label_map(values), array)


def test_strips_intersect_subtract_and_cast_shadows_as_masks_do():
    rng = np.random.default_rng(0)
    for _ in range(30):
        one, other = rng.random((2, 4, 5, 6)) < rng.random((2, 1, 1, 1))
        one[1, 2, 3] = True
        strips = from_mask(one), from_mask(other)
        assert np.array_equal(common(*strips), from_mask(one & other))
        assert np.array_equal(without(*strips), from_mask(one & ~other))
        runs = from_strips(one.shape, strips[:1])
        for axis in range(3):
            assert np.array_equal(runs.shadow(0, axis), runs.crop(0).any(axis))
