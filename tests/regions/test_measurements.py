import numpy as np
import pytest
from matplotlib.path import Path as Outline
from scipy import ndimage
from skimage.measure import regionprops

from labeler.regions import relations, runs, shapes
from labeler.regions.measurements import measure
from labeler.regions.scene import Frame, Scene


def blobs(seed, shape):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    return noise > noise.std() / 2


@pytest.mark.parametrize("shape", [(60, 70), (14, 20, 25)])
@pytest.mark.parametrize("slab", [64, runs.SLAB])
def test_measurements_agree_with_scikit_image(shape, slab, monkeypatch):
    monkeypatch.setattr(runs, "SLAB", slab)
    parts, picture = ndimage.label(blobs(0, shape))[0], np.random.default_rng(1).random(shape)
    ids, found = runs.from_label_map(parts, "test")
    scene = Scene("", "", tuple(ids), Frame.plain(shape), found, picture=lambda: picture)
    expected = {
        "size": lambda p: p.area,
        "x": lambda p: p.centroid[-1],
        "y": lambda p: p.centroid[-2],
        "width": lambda p: p.image.shape[-1],
        "height": lambda p: p.image.shape[-2],
        "extent": lambda p: p.extent,
        "intensity": lambda p: p.intensity_mean,
        "major_axis": lambda p: p.axis_major_length,
    }
    if len(shape) == 2:
        expected |= {"eccentricity": lambda p: p.eccentricity, "solidity": lambda p: p.solidity}
    for name, oracle in expected.items():
        assert measure(scene, name) == pytest.approx(
            list(map(oracle, regionprops(parts, picture))), abs=1e-4
        ), name
    assert (found.paint(dict(enumerate(ids)), parts.dtype) == parts).all()


def test_the_solidity_of_a_large_volume_agrees_with_scikit_image():
    z, y, x = np.mgrid[-25:26, -25:26, -25:26]
    shell = (abs(np.sqrt(x**2 + 1.3 * y**2 + z**2) - 20) < 4) & (x + y < 9)
    scene = Scene("", "", ("1",), Frame.plain(shell.shape), runs.from_label_map(shell, "")[1])
    assert measure(scene, "solidity") == pytest.approx(regionprops(shell * 1)[0].solidity, rel=1e-3)


@pytest.mark.parametrize("shape", [(24, 24), (9, 10, 11)])
def test_contact_relations_agree_with_dense_masks(shape):
    layers = [ndimage.label(blobs(seed, shape))[0] for seed in range(4)]
    ring = np.pad(np.pad(np.zeros(np.subtract(shape, 4), bool), 1, constant_values=True), 1)
    dot = np.zeros(shape, bool)
    dot[(4,) * len(shape)] = True
    masks = [ring, dot, *(layer == i for layer in layers for i in range(1, layer.max() + 1))]
    strips = runs.from_strips(shape, list(map(runs.from_mask, masks)))
    scene, every = (
        Scene("", "", ("",) * len(masks), Frame.plain(shape), strips),
        np.arange(len(masks)),
    )
    tests = {
        "overlaps": lambda a, b: (a & b).any(),
        "disjoint": lambda a, b: not (a & b).any(),
        "touches": lambda a, b: (ndimage.binary_dilation(a, np.ones((3,) * a.ndim)) & b).any(),
        "inside": lambda a, b: ndimage.binary_fill_holes(b)[a].all(),
        "contains": lambda a, b: ndimage.binary_fill_holes(a)[b].all(),
    }
    for kind, test in tests.items():
        expected = np.array([[test(a, b) for b in masks] for a in masks])
        assert (relations.holds(scene, relations.Predicate(kind), every, every) == expected).all()
        assert (
            relations.holds(scene, relations.Predicate(kind, True), every, every) != expected
        ).all()


def test_a_polygon_covers_the_pixels_whose_centres_it_encloses():
    rng = np.random.default_rng(0)
    centres = np.mgrid[:30, :40][::-1].reshape(2, -1).T + 0.5
    for _ in range(30):
        angles = np.linspace(0, 2 * np.pi, 9)[:-1] + rng.uniform(0, 0.7, 8)
        points = [20, 15] + rng.uniform(4, 30, (8, 1)) * np.column_stack(
            [np.cos(angles), np.sin(angles)]
        )
        drawn = runs.from_strips((30, 40), [shapes.polygon(points, (30, 40))]).paint({0: 1}, bool)
        assert (drawn.ravel() == Outline(points).contains_points(centres)).all()
