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

ALL = {"labels": {"any": {"count": [0, None]}}}
ANY = {"labels": {"any": {"optional": True}}}


def sizes(result):
    return {record["id"]: record["size"] for record in result.records()}


def test_labelme_comes_back_with_only_its_labels_changed(cli):
    document = pair("x", "y") | {"imagePath": "..\\pictures\\a.png", "custom": {"é": [1.25, None]}}
    document["shapes"][0] |= {"flags": {"hard": True}, "group_id": 3}
    cli("label", save("a.json", document), "--spec", save("s.yaml", PAIR), "--out", "out")
    document["shapes"][0] |= {"label": "small", "class": "x"}
    document["shapes"][1] |= {"label": "large", "class": "y"}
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
    result = labeler.label(save(tmp_path / "a.json", labelme(shapes)), ALL)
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
    assert [a | {"category_id": 1} for a in copy.anns.values()] == [
        a | {"class": "thing"} for a in coco()["annotations"]
    ]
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


ORDERED = {"labels": dict.fromkeys("abc"), "relations": [{"order": list("abc"), "by": "left_of"}]}


def row_of(*classes, tail=""):
    return "".join(
        f"{n} {x} 0.5 0.1 0.1{tail}\n" for n, x in zip(classes, (0.2, 0.5, 0.8), strict=True)
    )


def test_mended_yolo_sets_keep_their_tree_and_their_own_class_lists(cli):
    files = {
        "p/classes.txt": "a\nb\nc",
        "p/train/1.txt": row_of(1, 0, 2),
        "q/labels/1.txt": row_of(2, 1, 0),
        "q/set.yaml": "names: [c, b, a]  # kept",
    }
    for name, text in files.items():
        save(f"in/{name}", text)
    cli("check", "in", "--spec", save("s.yaml", ORDERED), "--fix", "--out", "out")
    assert {name: Path("out", name).read_text() for name in files} == files | {
        "p/train/1.txt": row_of(0, 1, 2)
    }


def test_without_a_class_list_yolo_classes_stay_their_numbers(cli):
    spec = {"labels": dict.fromkeys("520"), "relations": [{"order": list("025"), "by": "left_of"}]}
    cli(
        "check",
        save("a.txt", row_of(2, 0, 5)),
        "--spec",
        save("s.yaml", spec),
        "--fix",
        "--out",
        "out",
    )
    assert Path("out/a.txt").read_text() == row_of(0, 2, 5)


@pytest.mark.parametrize("tail", [" 0.2 0.5 2 0.2 0.52 0", " 0.9 17"])
def test_keypoints_and_track_ids_are_no_outline(tmp_path, tail):
    assert set(
        sizes(labeler.label(save(tmp_path / "a.txt", row_of(0, 0, 0, tail=tail)), ANY)).values()
    ) == {200 * 200}


def test_regions_of_one_group_stay_apart_under_one_name(cli):
    document = labelme(
        [
            (name, [[x, 0], [x + 3, 3]], {"group_id": 1})
            for name, x in zip("pqr", (0, 5, 10), strict=True)
        ]
    )
    cli(
        "label",
        save("a.json", document),
        "--spec",
        save("s.yaml", {"labels": {"rod": {"count": 3}}}),
        "--out",
        "out",
    )
    assert cli("check", "out/a/a.json", "--spec", "s.yaml").status == 0


def test_described_pictures_are_no_scenes(cli):
    save("in/annotations/set.json", coco())
    save("in/annotations/a.json", pair() | {"imagePath": "..\\pictures\\x.png"})
    Path("in/pictures").mkdir()
    for name in ("7.jpg", "x.png", "a.png"):
        Image.fromarray(blocks()).save(f"in/pictures/{name}")
    records = cli("label", "in", "--spec", save("s.yaml", PAIR), "--json").records
    assert [Path(record["input"]).name for record in records] == [
        "a.json",
        "set.json",
        "set.json",
        "a.png",
    ]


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
    result = labeler.label(data / "files" / name, ALL)
    assert (len(result.records()), result.warnings) == (regions, [])


def test_real_coco_areas_agree_with_the_files_own(cli, data):
    path = data / "files/coco/annotations.json"
    records = cli("label", path, "--spec", save("s.yaml", ANY), "--json").records
    reference = COCO(path)
    expected = {str(i): int(reference.annToMask(a).sum()) for i, a in reference.anns.items()}
    assert {r["id"]: r["size"] for record in records for r in record["regions"]} == pytest.approx(
        expected, rel=0.03
    )
