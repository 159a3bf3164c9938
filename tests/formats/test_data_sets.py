"""Annotations and tables as Ultralytics, COCO, CVAT, Roboflow, LabelMe and pandas export them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pycocotools import mask
from pycocotools.coco import COCO
from skimage import draw, measure

import labeler
from tests.samples import PAIR, blocks, pair, save

pytestmark = pytest.mark.usefixtures("cli")
ANY = {"labels": {"thing": {"count": [0, None], "intensity": [0, None], "width": [0, None]}}}
BOX, SQUARE = "0 0.5 0.5 0.4 0.4", "0 0.1 0.1 0.3 0.1 0.3 0.3 0.1 0.3"
AT_EDGE = "0 0.2 0.6 0.6 0.6 0.6 1 0.2 1"


def picture(path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.new("L", (100, 100), 90).save(path, lossless=True)


def coco(*annotations, categories=("thing",)):
    return {
        "images": [{"id": 0, "file_name": "a.png", "width": 100, "height": 100}],
        "categories": [{"id": i, "name": name} for i, name in enumerate(categories)],
        "annotations": [
            {"id": i, "image_id": 0, "category_id": 0} | x for i, x in enumerate(annotations)
        ],
    }


@pytest.mark.parametrize(
    ("text", "around", "expected", "is_in_doubt"),
    [
        (f"{BOX} 7", {}, [(1600, None)], False),
        (f"{BOX} 1\n{BOX} 1", {}, [(1600, 1)] * 2, False),
        (f"{SQUARE} 0.9 1\n{SQUARE} 0.8 2", {}, [(400, 0.9), (400, 0.8)], False),
        (f"{SQUARE} 3", {}, [(400, None)], False),
        (f"{SQUARE} 0.9 1", {"b.txt": f"{SQUARE} 0.7 5"}, [(400, 0.9)], False),
        (AT_EDGE, {"b.txt": SQUARE}, [(1600, None)], False),
        (AT_EDGE, {}, [(1600, None)], True),
        ("0 0.2 0.6 0.4 0.6 0.6 0.6 0.6 1 0.2 1\n" * 2, {}, [(1600, None)] * 2, False),
        ("0 0.6 0.2 0.8 0.2 1 0.2 1 0.6 0.6 0.6 0.6 0.4", {}, [(1600, None)], False),
        (
            f"{BOX} 0.4 0.35 0.6 0.35 0.5 0.6 0.8",
            {"data.yaml": "nc: 1\nkpt_shape: [3, 2]"},
            [(1600, 0.8)],
            False,
        ),
        (f"{BOX} 0.4 0.35 0.6 0.35 0.5 0.6", {}, [(1600, None)], True),
        (f"{BOX} 0.4 0.35 0.98 0.6 0.35 0.91", {}, [(1600, None)], True),
        (f"{BOX} 0.4 0.35 2 0 0 0", {}, [(1600, None)], False),
        (f"{BOX} 0.4 0.35", {"data.yaml": "nc: 1\nkpt_shape: [3, 2]"}, [], True),
    ],
)
def test_the_set_and_the_whole_file_say_what_a_yolo_line_means(text, around, expected, is_in_doubt):
    picture("a.png")
    for name, content in around.items():
        save(name, content)
    result = labeler.label(save("a.txt", text), ANY)
    assert [(row["size"], row.get("score")) for row in result.records()] == expected
    assert bool(result.warnings) == is_in_doubt


def test_round_outlines_are_never_taken_for_keypoints():
    rng = np.random.default_rng(0)
    picture("a.png")
    for _ in range(150):
        turns = np.linspace(0, 2 * np.pi, rng.integers(3, 16), endpoint=False) + rng.uniform(0, 7)
        rim = (
            rng.uniform(0.2, 0.8, 2)
            + rng.uniform(0.05, 0.19, 2) * np.c_[np.cos(turns), np.sin(turns)]
        )
        line = " ".join(["0", *(f"{x:.5f}" for x in rim.ravel())])
        assert not labeler.label(save("a.txt", line), ANY).warnings


@pytest.mark.parametrize(
    ("annotation", "pictures", "description"),
    [
        ("labels/train/a.txt", ["images/train/a.webp", "images/train/empty.jpg"], "nc: 1"),
        ("labels/set/labels/a.txt", ["labels/set/images/a.png"], "names: [thing]"),
        ("train/a.txt", ["train/a.png", "train/empty.png"], "names: [thing]"),
        ("annotations/instances_val2017.json", ["val2017/a.png"], None),
        ("annotations/instances_default.json", ["images/default/a.png"], None),
        ("train/_annotations.coco.json", ["train/a.png"], None),
    ],
)
def test_exported_layouts_work_and_their_copies_find_the_picture(annotation, pictures, description):
    save(f"set/{annotation}", BOX if description else coco({"bbox": [30, 30, 40, 40]}))
    if description:
        save("set/data.yaml", description)
    for name in pictures:
        picture(f"set/{name}")
    (result,) = labeler.label_all("set", ANY, out="out")
    list(labeler.check_all("set", ANY, out="fixed", fix=True))
    copies = result.folder / Path(annotation).name, f"fixed/{annotation}"
    for each in (result, *(labeler.label(path, ANY) for path in copies)):
        assert [(r["size"], r["intensity"]) for r in each.records()] == [(1600, 90)]
        assert not each.warnings


def test_labelmes_copy_leads_to_its_picture():
    picture("in/pictures/a.png")
    save(
        "in/json/a.json",
        pair("large", "small") | {"imagePath": "..\\pictures\\a.png", "imageData": None},
    )
    list(labeler.check_all("in/json", PAIR, out="fixed", fix=True))
    for copy in (
        labeler.label("in/json/a.json", PAIR).save("out") / "a.json",
        Path("fixed/a.json"),
    ):
        assert (copy.parent / json.loads(copy.read_text())["imagePath"]).samefile(
            "in/pictures/a.png"
        )


def test_a_changed_picture_makes_a_result_stale():
    picture("a.png")
    save("a.txt", BOX)
    list(labeler.label_all("a.txt", ANY, out="out"))
    Path("a.png").unlink()
    Image.new("L", (50, 50), 7).save("a.png")
    (result,) = labeler.label_all("a.txt", ANY, out="out")
    assert (result.records()[0]["size"], Image.open("out/a/a.png").size) == (400, (50, 50))


def test_a_crowd_is_left_out_and_left_alone_but_cvats_masks_are_no_crowds():
    picture("a.png")
    code = mask.encode(np.ones((100, 100), np.uint8, order="F"))
    crowd = {"iscrowd": 1, "segmentation": code | {"counts": code["counts"].decode()}}
    cvats = crowd | {"attributes": {"occluded": False}}
    document = coco(crowd, {"bbox": [0, 0, 5, 5]}, cvats, categories=["other"])
    result = labeler.label(save("a.json", document), ANY)
    assert (list(result.names), "annotation 0 marks a crowd" in result.warnings[0]) == (
        ["1", "2"],
        True,
    )
    copy = COCO(result.save("out") / "a.json")
    assert [copy.cats[x["category_id"]]["name"] for x in copy.anns.values()] == [
        "other",
        "thing",
        "thing",
    ]
    assert copy.anns[0] == document["annotations"][0] and copy.annToMask(copy.anns[2]).all()


def test_cvats_boxes_are_turned_clockwise():
    boxes = [{"bbox": [20, 45, 60, 10], "attributes": {"rotation": turn}} for turn in (90, 30)]
    spec = {"labels": {"a": {"width": [0, None], "orientation": [-90, 90]}}}
    upright, leaning = labeler.label(save("a.json", coco(*boxes)), spec).records()
    assert (upright["width"], upright["size"]) == (10, 600)
    assert leaning["orientation"] == pytest.approx(-30, abs=1)


def test_a_name_that_stays_keeps_its_id_and_a_new_one_takes_the_id_in_use():
    boxes = [{"bbox": [0, 0, 5, 5], "category_id": 2}, {"bbox": [9, 9, 6, 6], "category_id": 1}]
    path = save("a.json", coco(*boxes, categories=["small", "other", "small"]))
    spec = {"labels": {"small": {"count": 2}}}
    copy = COCO(labeler.label(path, spec, pins=[("small", 1)]).save("out") / "a.json")
    assert [x["category_id"] for x in copy.anns.values()] == [2, 2]
    save("classes.txt", "small\nsmall\n")
    text = f"1{BOX[1:]}\n{BOX}\n"
    assert (labeler.label(save("b.txt", text), spec).save("out") / "b.txt").read_text() == text


def test_regionprops_saved_by_pandas_means_what_its_label_map_does():
    array = np.zeros((99, 400), np.uint8)
    for value, turn in enumerate((0, 0.5, -1.1, 1.3), 3):
        array[draw.ellipse(50, 90 * value - 220, 9, 30, rotation=turn)] = value
    columns = measure.regionprops_table(
        array, properties=["label", "centroid", "area", "orientation"]
    )
    pd.DataFrame(columns).to_csv("a.csv")
    spec = {"labels": {"a": {"orientation": [10, 40]}}}
    for row, true in zip(
        *(labeler.label(x, spec).records() for x in ("a.csv", array)), strict=True
    ):
        assert row == pytest.approx(true, abs=1e-6)


def test_a_mask_with_an_inverted_palette_can_be_redrawn():
    Path("masks").mkdir()
    speckled = blocks(0, 1)
    speckled[0, 39] = 1
    image = Image.fromarray(1 - speckled)
    image.putpalette([255] * 3 + [0] * 3)
    image.save("masks/a.png")
    spec = {"labels": {"a": {"connected": True}}}
    list(labeler.check_all("masks", spec, kind="masks", out="out", fix=True))
    assert np.array_equal(np.asarray(Image.open("out/masks/a.png").convert("L")) > 0, blocks(0, 1))
