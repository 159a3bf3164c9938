"""ONNX models as they come out of exporters."""

from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx import numpy_helper, parser

import labeler
from tests.samples import blocks

pytestmark = pytest.mark.usefixtures("cli")
SAME = "(float[1,1,h,w] x) => (float[1,1,h,w] y) { y = Identity(x) }"
HALVED = "p = MaxPool <kernel_shape = [2, 2], strides = [2, 2]> (x)"


def model(graph):
    return parser.parse_model(f'<ir_version: 8, opset_import: ["" : 17]> g {graph}')


def spec(**settings):
    return {"segmentation": {"method": "onnx", "model": "m.onnx", **settings}, "labels": {"a": {}}}


def found(graph, picture, **settings):
    onnx.save(model(graph), "m.onnx")
    return [(r["size"], r["x"], r["y"]) for r in labeler.label(picture, spec(**settings)).records()]


@pytest.mark.parametrize(
    "graph",
    [
        "(float16[1,1,h,w] x) => (float16[1,1,h,w] y) { y = Identity(x) }",
        "(double[2,h,w,3] x) => (double[2,h,w,1] y) { y = ReduceMax <axes = [3]> (x) }",
        "(float[n,c,h,w] x) => (float[n,1,h,w] y) <float[1,3,1,1] k = {0.5, 0.25, 0.25}>"
        "{ y = Conv(x, k) }",
        "(uint8[1,1,h,w] x) => (bool[1,1,h,w] y) <uint8 t = {127}> { y = Greater(x, t) }",
        "(float[1,1,h,w] x) => (float[1,h,w,1] y) { y = Transpose <perm = [0, 2, 3, 1]> (x) }",
        "(float[1,1,h,w] x) => (float[1,1,h,w] y) <float[4] s = {1, 1, 2, 2}>"
        f'{{ {HALVED} u = Resize(p, "", s) y = Mul(x, u) }}',
        "(float[1,1,h,w] x) => (float[1,1,a,b] y) <float[4] s = {1, 1, 2, 2}>"
        f'{{ {HALVED} y = Resize(p, "", s) }}',
    ],
)
def test_a_model_gets_a_type_and_a_size_that_it_takes(graph):
    picture = np.zeros((29, 37), np.uint8)
    picture[20:26, 28:36] = 250
    assert found(graph, picture) == [(48, 31.5, 22.5)]


@pytest.mark.parametrize("smooth", [0, 0.5])
def test_smoothing_does_not_stretch_the_picture(smooth):
    assert found(SAME, blocks(100, 100), smooth=smooth) == []


@pytest.mark.parametrize(
    ("graph", "settings", "message"),
    [
        (SAME, {"activation": "softmax"}, "use sigmoid"),
        (
            "(float[1,1,h,w] x) => (float[1,6,200] boxes, float[1,1,h,w] y)"
            "<int64[3] s = {1, 6, 200}> { boxes = Reshape(x, s) y = Identity(x) }",
            {"activation": "sigmoid"},
            r"boxes \[1, 6, 200\], y \[1, 1, 30, 40\]",
        ),
        ("(uint8[1,1,h,w] x) => (uint8[1,1,h,w] y) { y = Identity(x) }", {}, "class numbers"),
    ],
)
def test_an_output_that_is_no_map_of_probabilities_is_refused(graph, settings, message):
    with pytest.raises(labeler.LabelerError, match=message):
        found(graph, blocks(), **settings)


def test_new_weights_in_another_file_make_a_result_stale():
    scaled = model("(float[1,1,h,w] x) => (float[1,1,h,w] y) { y = Mul(x, w) }")
    scaled.graph.initializer.append(numpy_helper.from_array(np.ones(1, np.float32), "w"))
    onnx.save(scaled, "m.onnx", save_as_external_data=True, location="w" * 130, size_threshold=0)
    np.save("a.npy", blocks(0, 255))
    assert [r.status for r in labeler.label_all("a.npy", spec(), out="out")] == ["optimal"]
    Path("w" * 130).write_bytes(np.zeros(1, np.float32).tobytes())
    assert [r.status for r in labeler.label_all("a.npy", spec(), out="out")] == ["infeasible"]


def test_a_close_look_is_blended_in_where_it_looked():
    onnx.save(model("(float[1,1,8,8] x) => (float[1,1,8,8] y) { y = Identity(x) }"), "m.onnx")
    onnx.save(model(SAME), "fine.onnx")
    picture, look = np.zeros((80, 120), np.uint8), {"model": "fine.onnx", "of": "a", "margin": 2}
    picture[3:34, 53:94] = 255
    coarse, fine = (
        labeler.label(picture, spec(classes=["a"], **x)) for x in ({}, {"close_look": look})
    )
    assert np.array_equal(fine.label_array(), picture // 255)
    assert not np.array_equal(coarse.label_array(), picture // 255)
