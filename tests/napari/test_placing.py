"""A layer is read as napari shows it. No window is needed."""

import numpy as np
import pytest
from napari.layers import Image, Labels

import labeler
from labeler.napari import layers, work
from tests.samples import blocks

ORDER = {"labels": {"a": {"value": 9}, "b": {"value": 5}}, "relations": ["a left_of b"]}


def request(spec, picture=None, **placement):
    return layers.request_for(Labels(blocks(), **placement), picture, spec, "", "")


@pytest.mark.parametrize(
    "placement",
    [{}, {"affine": np.diag([1.0, -1, 1])}, {"scale": (2, -1)}, {"shear": [3]}]
    + [{"rotate": turn} for turn in (90, 180, 270, 40, -75)],
)
def test_left_is_the_left_of_the_canvas(placement):
    layer = Labels(blocks(), **placement)
    small, large = (layer.data_to_world(x)[1] for x in ((3.5, 4.5), (14.5, 24.5)))
    assert work.name(request(ORDER, **placement), {}).result.names["5"] == "ab"[int(small > large)]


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
