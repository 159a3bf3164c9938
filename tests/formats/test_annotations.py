import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image
from pycocotools import mask as rle
from pycocotools.coco import COCO

import labeler
from tests.samples import PAIR, best, blocks, labelme, pair, save

ANY = {"labels": {"any": {"optional": True}}}


def sizes(result):
    return {record["id"]: record["size"] for record in result.records()}


def test_labelme_comes_back_with_only_its_labels_changed(cli):
    document = pair("x", "y") | {"imagePath": "..\\pictures\\a.png", "custom": {"é": [1.25, None]}}
    document["shapes"][0] |= {"flags": {"hard": True}, "group_id": 3}
    cli("label", save("a.json", document), "--spec", save("s.yaml", PAIR), "--out", "out")
    document["shapes"][0]["label"], document["shapes"][1]["label"] = "small", "large"
    assert json.loads(Path("out/a/a.json").read_bytes()) == document


def test_a_picture_is_found_by_its_windows_path(tmp_path):
    (tmp_path / "pictures").mkdir()
    Image.fromarray(blocks(10, 90)).save(tmp_path / "pictures/a.png")
    path = save(tmp_path / "labels/a.json", pair() | {"imagePath": "..\\pictures\\a.png"})
    assert best(labeler.label(path, {"labels": {"dim": {"intensity": [10, 10]}}})) == {"0": "dim"}


def test_parts_share_a_label_and_a_group(tmp_path):
    squares = [[[i * 5, 0], [i * 5 + 3, 3]] for i in range(4)]
    groups = [{"group_id": group} for group in (1, 1, 1, None)]
    path = save(tmp_path / "a.json", labelme(zip("abaa", squares, groups, strict=True)))
    assert sizes(labeler.label(path, ANY)) == {"0": 18, "1": 9, "3": 9}


def test_a_bad_shape_is_a_warning_and_keeps_its_position(tmp_path):
    shapes = [
        ("one point", [[1, 1]]),
        ("two points", [[1, 1], [5, 5]], {"shape_type": "polygon"}),
        ("outside", [[100, 100], [110, 110]]),
        ("reversed", [[8, 6], [2, 2]]),
        ("leaving", [[-10, -10], [5, 4]]),
        ("crossing", [[0, 0], [20, 10], [20, 0], [0, 10]]),
    ]
    result = labeler.label(save(tmp_path / "a.json", labelme(shapes)), ANY)
    assert sizes(result) == {"3": 24, "4": 20, "5": 100}
    assert [warning.split(": ")[1][:7] for warning in result.warnings] == [
        "shape 0",
        "shape 1",
        "shape 2",
    ]


def test_names_are_ignored_unless_the_spec_takes_them_as_classes(tmp_path):
    path, spec = (
        save(tmp_path / "a.json", pair("cat", "dog")),
        {"labels": {"pet": {"class": "dog"}}},
    )
    assert len(labeler.label(path, spec).interpretations) == 2
    assert [
        i.assignment for i in labeler.label(path, spec | {"names_as_class": True}).interpretations
    ] == [{"1": "pet"}]


def coco():
    packed = rle.encode(np.asfortranarray(blocks(0, 1)))
    outlines = [
        {"segmentation": [[2, 2, 8, 2, 8, 6, 2, 6]]},
        {"segmentation": {"size": [30, 40], "counts": packed["counts"].decode()}},
        {"segmentation": {"size": [30, 40], "counts": [62, *[4, 26] * 5, 4, 984]}},
        {"bbox": [15, 10, 20, 10], "segmentation": [], "note": "kept"},
    ]
    return {
        "info": {"year": 2020},
        "images": [
            {"id": i, "file_name": f"dir\\{i}.jpg", "height": 30, "width": 40} for i in (7, 8)
        ],
        "annotations": [
            {"id": 10 + i, "image_id": 7 + i // 2, "category_id": 1} | o
            for i, o in enumerate(outlines)
        ],
        "categories": [{"id": 1, "name": "thing"}],
    }


def test_coco_reads_every_kind_of_outline_and_pycocotools_reads_it_back(cli):
    done = cli(
        "label", save("set.json", coco()), "--spec", save("s.yaml", PAIR), "--json", "--out", "out"
    )
    assert [record["scene"] for record in done.records] == ["7", "8"]
    for record in done.records:
        assert [(r["size"], r["x"], r["y"]) for r in record["regions"]] == [
            (24, 5, 4),
            (200, 25, 15),
        ]
    copy = COCO("out/set.json")
    assert [copy.cats[a["category_id"]]["name"] for a in copy.anns.values()] == [
        "small",
        "large",
    ] * 2
    assert [a | {"category_id": 1} for a in copy.anns.values()] == coco()["annotations"]
    assert list(COCO("out/8/set.json").anns) == [12, 13]


def test_yolo_boxes_and_polygons_come_back_with_their_class_list(cli):
    save("set/data.yaml", "nc: 2\nnames: [large, cat]\n")
    save(
        "set/labels/a.txt",
        "1 0.125 0.13333 0.15 0.13333 0.9\n\n1 .375 .3333 .875 .3333 .875 .6667 .375 .6667\n",
    )
    Path("set/images").mkdir()
    Image.fromarray(blocks()).save("set/images/a.png")
    (record,) = cli(
        "label", "set", "--spec", save("s.yaml", PAIR), "--json", "--out", "out"
    ).records
    assert [(r["id"], r["size"], r["score"]) for r in record["regions"]] == [
        ("0", 24, 0.9),
        ("1", 200, None),
    ]
    names = yaml.safe_load(Path("out/a/data.yaml").read_text())["names"]
    before, after = (
        Path(p).read_text().splitlines()[::2] for p in ("set/labels/a.txt", "out/a/a.txt")
    )
    assert [names[int(line[0])] for line in after] == ["small", "large"]
    assert [line[1:] for line in after] == [line[1:] for line in before]


@pytest.mark.parametrize(
    ("name", "regions"),
    [
        ("labelme/all-shape-types.json", 8),
        ("labelme/embedded-image.json", 4),
        ("nifti/vertebrae-labels.nii.gz", 3),
        ("jsrt-original/masks", 5),
    ],
)
def test_real_files_give_all_their_regions(data, name, regions):
    result = labeler.label(data / "files" / name, ANY)
    assert (len(result.records()), result.warnings) == (regions, [])


def test_real_coco_areas_agree_with_the_files_own(cli, data):
    path = data / "files/coco/annotations.json"
    records = cli("label", path, "--spec", save("s.yaml", ANY), "--json").records
    reference = COCO(path)
    expected = {str(i): int(reference.annToMask(a).sum()) for i, a in reference.anns.items()}
    assert {r["id"]: r["size"] for record in records for r in record["regions"]} == pytest.approx(
        expected, rel=0.03
    )
