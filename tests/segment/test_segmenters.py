import numpy as np
import onnx
import pytest
from onnx import helper
from PIL import Image

import labeler
from tests.samples import PAIR, ROOT, best, blocks, save


def named_sizes(result):
    return {record["label"]: record["size"] for record in result.records() if record["label"]}


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "threshold"},
        {"method": "threshold", "ladder": 5},
        {"method": "felzenszwalb"},
        {"method": "watershed", "min_distance": 12},
    ],
    ids=str,
)
def test_each_method_finds_two_bright_blocks(settings):
    result = labeler.label(blocks(200, 200), PAIR | {"segmentation": settings})
    assert named_sizes(result) == {"small": 24, "large": 200}


def test_superpixels_tile_the_picture_along_its_edges():
    spec = {
        "segmentation": {"method": "slic", "segments": 30},
        "labels": {"a": {"intensity": [200, 200], "count": [1, None]}},
    }
    result = labeler.label(blocks(0, 200), spec)
    assert sum(record["size"] for record in result.records()) == 30 * 40
    assert (result.label_array() == blocks(0, 1)).all()


def test_a_watershed_parts_two_discs_that_touch():
    y, x = np.mgrid[:40, :70]
    discs = (np.hypot(x - 22, y - 20) < 15) | (np.hypot(x - 47, y - 20) < 15)
    spec = {"segmentation": "watershed", "labels": {"disc": {"count": 2}}}
    assert [r["x"] for r in labeler.label(discs * 255, spec).records()] == pytest.approx(
        [22, 47], abs=1
    )


def test_rival_outlines_are_never_both_used():
    picture = blocks(0, 100)
    picture[12:16, 18:24] = 200
    spec = {
        "segmentation": {"method": "threshold", "levels": [50, 150]},
        "labels": {"a": {"count": [1, 2]}},
    }
    assert [entry.assignment for entry in labeler.label(picture, spec).interpretations] == [
        {"1": "a"},
        {"2": "a"},
    ]
    assert "rival outlines" in labeler.label(picture, spec | PAIR).reason


def test_a_users_model_gives_classes_and_scores(tmp_path):
    picture, maps = (
        helper.make_tensor_value_info(n, onnx.TensorProto.FLOAT, [1, 3, "h", "w"]) for n in "ab"
    )
    graph = helper.make_graph(
        [helper.make_node("Identity", ["a"], ["b"])], "copy", [picture], [maps]
    )
    onnx.save(
        helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8),
        tmp_path / "m.onnx",
    )
    settings = {"method": "onnx", "model": "m.onnx", "classes": ["red", "green", None]}
    spec = {"segmentation": settings, "labels": {"leaf": {"class": "green"}}}
    colours = np.dstack([blocks(255, 0), blocks(0, 204), blocks(255, 255)])
    records = labeler.label(colours, save(tmp_path / "s.yaml", spec)).records()
    assert [(r["class"], r["size"], r["label"]) for r in records] == [
        ("red", 24, None),
        ("green", 200, "leaf"),
    ]
    assert [r["score"] for r in records] == pytest.approx([1, 0.8])
    save(tmp_path / "m.onnx", b"no model")
    with pytest.raises(labeler.LabelerError, match=r"m\.onnx: cannot run it"):
        labeler.label(colours, tmp_path / "s.yaml")


def test_the_phantom_is_named_as_it_was_drawn():
    result = labeler.label(
        ROOT / "data/phantom/images/phantom-b.png", ROOT / "configs/specs/phantom.yaml"
    )
    assert len(best(result)) == 11
    for record in filter(lambda record: record["label"], result.records()):
        mask = np.asarray(Image.open(ROOT / f"data/phantom/masks/phantom-b/{record['label']}.png"))
        assert (record["y"], record["x"]) == pytest.approx(np.argwhere(mask).mean(0), abs=2)


@pytest.mark.parametrize("turns", range(4))
def test_the_rules_choose_the_view_and_hold_upright(turns):
    ground = np.random.default_rng(0).integers(0, 60, (30, 40), np.uint8)
    rules = {
        "small": {"size": ["2%", "2%"], "width": ["3 mm", "3 mm"]},
        "large": {"size": [99, 300]},
    }
    settings = {
        "method": "threshold",
        "level": 128,
        "turns": [0, 90, 180, 270],
        "inversion": True,
        "trim": True,
    }
    spec = {
        "segmentation": settings,
        "labels": rules,
        "relations": ["small left_of large", "small above large"],
    }

    def moved(array):
        return np.pad(np.rot90(array, turns), [(3, 9), (20, 5)])

    spacing = (2, 0.5)[:: (-1) ** turns]
    result = labeler.label(~moved(np.maximum(ground, blocks(255, 255))), spec, spacing=spacing)
    assert np.array_equal(result.label_array(), moved(blocks(1, 2)))
    assert (result.view["turn"], result.view["inverted"]) == (-90 * turns % 360, True)
