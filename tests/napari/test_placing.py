"""A layer is read as napari shows it. No window is needed."""

import numpy as np
import pytest
from napari.components import ViewerModel
from napari.layers import Image, Labels

import labeler
from labeler.napari import layers, placing, work
from tests.samples import blocks

ORDER = {"labels": {"a": {"value": 9}, "b": {"value": 5}}, "relations": ["a left_of b"]}


def request(spec, picture=None, **placement):
    return layers.request_for(ViewerModel(), Labels(blocks(), **placement), picture, spec, "", "")


@pytest.mark.parametrize(
    "placement",
    [{}, {"affine": np.diag([1.0, -1, 1])}, {"scale": (2, -1)}, {"shear": [3]}]
    + [{"rotate": turn} for turn in (90, 180, 270, 40, -75)],
)
def test_left_is_the_left_of_the_canvas(placement):
    layer = Labels(blocks(), **placement)
    small, large = (layer.data_to_world(x)[1] for x in ((3.5, 4.5), (14.5, 24.5)))
    assert work.name(request(ORDER, **placement), {}).result.names["5"] == "ab"[int(small > large)]


def test_left_is_the_left_of_the_view_too():
    def small_one(viewer):
        request = layers.request_for(viewer, viewer.add_labels(blocks()), None, ORDER, "", "")
        return work.name(request, {}).result.names["5"]

    plain, mirrored, turned = ViewerModel(), ViewerModel(), ViewerModel()
    placing.camera_of(mirrored).orientation2d = "down", "left"
    turned.add_labels(blocks()[::-1])
    turned.dims.transpose()
    placing.camera_of(turned).orientation2d = "up", "right"
    assert [small_one(viewer) for viewer in (plain, mirrored, turned)] == ["a", "b", "a"]


def test_the_viewer_may_count_in_another_layers_units():
    viewer = ViewerModel()
    viewer.add_image(np.zeros((9, 9)), scale=(1000, 1000), units="um")
    layer = viewer.add_labels(np.zeros((9, 9), int), units="mm")
    assert viewer.dims.range[0].stop * placing.in_own_units(viewer, layer)[0] == pytest.approx(8)


def test_a_repair_goes_back_into_the_layers_own_axes_or_is_refused():
    assert (work.check(request(ORDER, rotate=90, scale=(1, -1))).labels == blocks(9, 5)).all()
    with pytest.raises(labeler.LabelerError, match="turned"):
        work.check(request(ORDER, rotate=40))


def test_the_picture_is_that_which_lies_under_the_labels():
    pixels = np.zeros((400, 400))
    pixels[106:122, 206:230] = 7
    spec = {"labels": {"bright": {"intensity": [7, 7], "size": ["95 mm2", "97 mm2"]}}}
    picture, units = Image(pixels, scale=(0.05, 0.05), units=("cm", "cm")), ("mm", "mm")
    placed = request(spec, picture, scale=(2, 2), translate=(50, 100), units=units)
    assert work.name(placed, {}).result.names == {"5": "bright"}
    with pytest.raises(labeler.LabelerError, match="beyond the picture"):
        work.name(request(spec, picture, translate=(190, 0), units=units), {})
