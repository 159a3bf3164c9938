import json
from pathlib import Path

import pytest

import labeler
from tests.samples import labelme, names_in, read_csv, save

ROW = {
    "labels": {name: {"optional": True, "value": i} for i, name in enumerate("abc", 1)},
    "relations": [{"order": ["a", "b", "c"], "by": "left_of"}],
}
# Left edge, class, score. The third repeats the second, and the last has the wrong class.
BOXES = [(10, "a", 0.9), (40, "b", 0.95), (41, "c", 0.5), (70, "b", 0.4)]


def results():
    entries = [
        {
            "image_id": 7,
            "category_id": " abc".index(name),
            "bbox": [left, 10, 20, 20],
            "score": score,
        }
        for left, name, score in BOXES
    ]
    return save("a.json", entries)


def loosely_typed_results():
    entries = json.loads(Path(results()).read_bytes())
    for entry in entries:
        entry |= {"image_id": 7.0, "category_id": 1.0 * entry["category_id"]}
        entry["score"] = str(entry["score"])
    return save("a.json", entries)


def yolo():
    save("classes.txt", "a\nb\nc\n")
    return save(
        "a.txt",
        "".join(f"{'abc'.index(x)} {(left + 10) / 100} 0.2 0.2 0.2 {s}\n" for left, x, s in BOXES),
    )


def table():
    rows = "".join(f"{left + 10},20,20,20,{name},{100 * score}\n" for left, name, score in BOXES)
    return save("a.csv", "x,y,width,height,class,confidence\n" + rows)


@pytest.mark.parametrize("detections", [results, loosely_typed_results, yolo, table])
def test_the_better_of_two_boxes_stays_and_the_weaker_class_gives_way(cli, detections):
    path, spec = detections(), save("s.yaml", ROW)
    (record,) = cli("check", path, "--spec", spec, "--fix", "--out", "out", "--json").records
    assert record["suggested"] == {"2": None, "3": "c"}
    assert cli("check", Path("out", path), "--spec", spec).status == 0


def test_a_score_that_is_no_number_is_reported(cli):
    path = save("a.json", [{"image_id": 1, "category_id": 1, "bbox": [1, 1, 5, 5], "score": "n/a"}])
    assert "score of region 0 is no number" in cli("check", path, "--spec", save("s.yaml", ROW)).err


def test_copies_keep_the_detectors_own_layout(cli):
    cli("check", results(), table(), "--spec", save("s.yaml", ROW), "--fix", "--out", "out")
    entries = json.loads(Path("out/a.json").read_bytes())
    assert [(entry["bbox"][0], entry["category_id"]) for entry in entries] == [
        (10, 1),
        (40, 2),
        (70, 3),
    ]
    assert [row["class"] for row in read_csv("out/a.csv")] == ["a", "b", "", "c"]


def test_a_results_list_takes_names_and_sizes_from_its_data_set(cli):
    from pycocotools.coco import COCO

    dataset = {
        "info": {},
        "images": [{"id": 7, "file_name": "belt.png", "width": 100, "height": 50}],
        "categories": [{"id": i, "name": name} for i, name in enumerate("cba", 1)],
        "annotations": [],
    }
    words = "--names", save("truth.json", dataset), "--out", "out", "--json"
    (record,) = cli("check", results(), "--spec", save("s.yaml", ROW), "--fix", *words).records
    assert (record["scene"], record["given"]["0"], record["warnings"]) == ("belt", "c", [])
    copy = COCO("truth.json").loadRes("out/a.json")
    assert [entry["category_id"] for entry in copy.dataset["annotations"]] == [3, 2, 1]


def test_panoptic_files_are_refused_by_name(cli):
    save("a.json", {"images": [{"id": 1}], "annotations": [{"image_id": 1, "segments_info": []}]})
    assert "COCO panoptic" in cli("label", "a.json", "--spec", save("s.yaml", ROW)).err


def test_a_swapped_kidney_does_not_become_a_hip(cli):
    names = [f"{organ}_{side}" for organ in ("kidney", "hip") for side in ("left", "right")]
    spec = {
        "labels": {name: {"optional": True} for name in names},
        "relations": ["kidney_left right_of kidney_right"],
    }
    save(
        "a.json", labelme([("kidney_left", [[2, 2], [8, 8]]), ("kidney_right", [[20, 2], [26, 8]])])
    )
    cli("check", "a.json", "--spec", save("s.yaml", spec), "--fix", "--out", "out")
    assert names_in("out/a.json") == ["kidney_right", "kidney_left"]


def test_body_ct_checks_a_table_by_the_rules_that_need_no_outlines(cli):
    save("a.csv", "id,x,y,z,label\nl,-60,0,0,left kidney\nr,60,0,0,right kidney\n")
    cli("check", "a.csv", "--spec", "body-ct", "--fix", "--out", "out")
    assert [row["label"] for row in read_csv("out/a.csv")] == ["right kidney", "left kidney"]


def test_a_reason_is_a_few_lines_however_many_rules_conflict(tmp_path):
    names = [f"l{i}" for i in range(12)]
    ring = [f"{a} left_of {b}" for a, b in zip(names, names[1:] + names[:1], strict=True)]
    table = save(tmp_path / "a.csv", "x,y\n" + "".join(f"{i},0\n" for i in range(12)))
    reason = labeler.label(table, {"labels": dict.fromkeys(names), "relations": ring}).reason
    assert ("more rules" in reason, len(reason) < 400) == (True, True)


def test_scored_tooth_boxes_are_put_right(cli, data):
    document = json.loads((data / "teeth/dual/1000.json").read_bytes())
    true = [shape["label"] for shape in document["shapes"]]
    for shape in document["shapes"]:
        shape["score"] = 0.9
    document["shapes"][3] |= {"label": true[20], "score": 0.5}
    document["shapes"].append(document["shapes"][8] | {"label": true[9], "score": 0.6})
    cli("check", save("a.json", document), "--spec", "teeth", "--fix", "--out", "out")
    assert names_in("out/a.json") == [*true, "unnamed"]
