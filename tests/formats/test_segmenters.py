"""What segmenters and detectors give is taken as it is. supervision writes its own files here."""

import json
from pathlib import Path

import nibabel
import numpy as np
import pandas
import pytest
import supervision
import tifffile
from PIL import Image
from pycocotools import mask as coco

import labeler
from tests.samples import read_csv, save

pytestmark = pytest.mark.usefixtures("cli")
Y, X = np.mgrid[:60, :220]
SEEDS = [np.hypot(X - 30 - 40 * n, Y - 30) < 13 for n in range(5)]
HALVES_AND_A_DOUBLE = [SEEDS[1] & (X < 70), SEEDS[1] & (X >= 70), SEEDS[3] & (Y > 19)]
ROW = {
    "families": {"n": "1..9"},
    "labels": {"seed<n>": {"optional": True}},
    "relations": [{"numbered": ["seed<1..9>"], "by": "left_of"}],
}
FIVE = {str(n): f"seed{n + 1}" for n in range(5)}
BOXES = np.array([[50.0, 5, 70, 25], [10, 5, 30, 25], [90, 5, 110, 25]])
THREE = {"0": "seed2", "1": "seed1", "2": "seed3"}


def sam(masks=(*SEEDS, *HALVES_AND_A_DOUBLE)):
    return [
        {"segmentation": mask, "area": int(mask.sum()), "point_coords": [[1.0, 2.0]]}
        | dict.fromkeys(["predicted_iou", "stability_score"], 0.98 if n < 5 else 0.9)
        for n, mask in enumerate(masks)
    ]


def in_run_lengths(entries):
    codes = (coco.encode(np.asfortranarray(x["segmentation"], np.uint8)) for x in entries)
    codes = (code | {"counts": code["counts"].decode()} for code in codes)
    return [entry | {"segmentation": code} for entry, code in zip(entries, codes, strict=True)]


def sam_folder(folder, **dialect):
    rows = pandas.DataFrame(sam()).drop(columns=["segmentation", "point_coords"])
    save(f"{folder}/metadata.csv", rows.to_csv(index_label="id", **dialect))
    for number, entry in enumerate(sam()):
        Image.fromarray(entry["segmentation"].astype(np.uint8) * 255).save(f"{folder}/{number}.png")
    return folder


@pytest.mark.parametrize(
    "source",
    [
        sam,
        lambda: in_run_lengths(sam()),
        lambda: save("a.json", in_run_lengths(sam())),
        lambda: sam_folder("a"),
        lambda: sam_folder("a", sep=";", decimal=","),
    ],
)
def test_five_seeds_are_five_in_each_of_sams_forms(source):
    result = labeler.label(source(), ROW)
    assert result.names == FIVE and not result.warnings
    assert [row["predicted_iou"] for row in result.records()] == [0.98] * 5 + [0.9] * 3


def test_sams_folders_are_a_batch_whose_copies_read_again(cli):
    sam_folder("in/a"), sam_folder("in/b")
    done = cli("label", "in", "--spec", save("s.yaml", ROW), "--out", "out", "--json")
    assert [x["scene"] for x in done.records] == ["a", "b"]
    assert [row["id"] for row in read_csv("out/a/a/metadata.csv")][:5] == [*FIVE.values()]
    assert labeler.check("out/a/a", ROW).ok


def test_a_mask_of_everything_does_not_hide_what_lies_on_it():
    entries = sam([X >= 0, *SEEDS])
    assert len(labeler.label(entries, ROW).names) == 5


def test_masks_that_the_spec_has_inside_one_another_are_no_rivals():
    germ = np.hypot(X - 30, Y - 30) < 6
    spec = {"labels": {"seed": {}, "germ": {}}, "relations": ["germ inside seed"]}
    assert labeler.label(sam([germ, SEEDS[0]]), spec).names == {"0": "germ", "1": "seed"}
    assert labeler.label(sam([germ, SEEDS[0]]), spec | {"relations": []}).names == {}


def detections(**more):
    names = {"class_name": np.array(["jar", "jar", "can"])}
    scores, classes = np.array([0.9, 0.8, 0.7]), np.array([0, 0, 1])
    return supervision.Detections(BOXES, confidence=scores, class_id=classes, data=names, **more)


def sunk(sink, name, frames=1):
    with sink(name) as file:
        for frame in range(frames):
            file.append(detections(tracker_id=np.array([4, 5, 6])), {"frame": frame})
    return name


def ultralytics():
    return [
        {"name": name, "class": int(name == "can"), "confidence": score}
        | {"box": dict(zip(["x1", "y1", "x2", "y2"], box, strict=True))}
        for name, score, box in zip(
            ["jar", "jar", "can"], [0.9, 0.8, 0.7], BOXES.tolist(), strict=True
        )
    ]


def results():
    """With the two members of Ultralytics' class that are read; the real one needs PyTorch."""
    members = {"__module__": "ultralytics.engine", "orig_shape": (40, 120)}
    return type("Results", (), members | {"summary": lambda _: ultralytics()})()


@pytest.mark.parametrize(
    "source",
    [
        detections,
        lambda: sunk(supervision.CSVSink, "a.csv"),
        lambda: sunk(supervision.JSONSink, "a.json"),
        lambda: pandas.read_csv(sunk(supervision.CSVSink, "a.csv")),
        lambda: save(
            "b.csv",
            pandas.read_csv(sunk(supervision.CSVSink, "a.csv")).to_csv(sep=";", decimal=","),
        ),
        lambda: save("a.json", ultralytics()),
        results,
        lambda: [results()],
    ],
)
def test_boxes_keep_their_places_scores_and_classes(source):
    result = labeler.label(source(), ROW)
    assert result.names == THREE
    assert [(x["x"], x["size"], x["score"], x["class"]) for x in result.records()] == [
        (60, 400, 0.9, "jar"),
        (20, 400, 0.8, "jar"),
        (100, 400, 0.7, "can"),
    ]


def test_masks_and_polygons_count_before_boxes():
    masked = detections(mask=np.array(SEEDS[:3]))
    assert labeler.measure(masked)["size"] == [x.sum() for x in SEEDS[:3]]
    triangle = {"segments": {"x": [10, 30, 10], "y": [5, 5, 25]}}
    assert labeler.measure(save("a.json", [ultralytics()[1] | triangle]))["size"] == [190]


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_a_sinks_frames_are_scenes_and_come_back_with_labels(cli, name):
    sunk(supervision.CSVSink if name == "a.csv" else supervision.JSONSink, name, 2)
    done = cli("label", name, "--spec", save("s.yaml", ROW), "--out", "out", "--json")
    assert [(x["scene"], x["regions"][0]["track"]) for x in done.records] == [
        ("a-0", 4),
        ("a-1", 4),
    ]
    copy = (
        read_csv(f"out/{name}") if name == "a.csv" else json.loads(Path("out/a.json").read_text())
    )
    assert [(x["label"], x["class_name"]) for x in copy[3:]] == [
        *zip(THREE.values(), ["jar", "jar", "can"], strict=True)
    ]


def test_check_corrects_a_detectors_classes(cli):
    spec = {"labels": {"jar": {}, "can": {}}, "relations": ["can left_of jar"]}
    cli(
        "check",
        save("a.json", ultralytics()[1:]),
        "--spec",
        save("s.yaml", spec),
        "--fix",
        "--out",
        "o",
    )
    copy = json.loads(Path("o/a.json").read_text())
    assert [(x["name"], x["class"]) for x in copy] == [("can", 1), ("jar", 0)]


def test_a_picture_with_no_detections_is_an_empty_scene():
    for source in (supervision.Detections.empty(), [], save("a.json", [])):
        assert labeler.label(source, ROW).records() == []


def tiff(name, array, **options):
    tifffile.imwrite(name, array, **options)
    return name


def npy(array):
    np.save("a.npy", array)
    return "a.npy"


@pytest.mark.parametrize(
    "source",
    [
        lambda stack: stack,
        list,
        lambda stack: stack[:, None] * 0.9,
        npy,
        lambda stack: tiff("a.tif", stack.astype(np.uint8) * 255),
        lambda stack: tiff("a.tif", stack.astype(np.uint8), imagej=True, metadata={"axes": "CYX"}),
    ],
)
def test_a_stacks_ids_are_its_indexes(source):
    stack = np.array([SEEDS[1], X < 0, SEEDS[0], SEEDS[0] | SEEDS[4], SEEDS[4]])
    table = labeler.measure(source(stack), kind="masks")
    assert (table["id"], table["x"]) == (["0", "2", "3", "4"], [70, 30, 110, 190])


def test_a_stack_of_volumes_and_its_copy(cli):
    stack = np.stack([np.stack([seed.T] * 3, -1) for seed in SEEDS], -1).astype(np.uint8)
    nibabel.Nifti1Image(stack, np.diag([-1.0, -1, 1, 1])).to_filename("a.nii.gz")
    cli("label", "a.nii.gz", "--as", "masks", "--spec", save("s.yaml", ROW), "--out", "out")
    assert labeler.check("out/a/a.nii.gz", ROW).names == FIVE


CELLS = np.tensordot([7, 3, 5], SEEDS[:3], 1).astype(np.uint16)
NUCLEI = np.uint16(np.tensordot([1, 2], [np.hypot(X - x, Y - 30) < 4 for x in (70, 190)], 1))
PARTNERS = {
    "labels": {name: {"count": [0, None]} for name in ("cell", "nucleus")},
    "relations": [{"each": "nucleus", "is": "inside", "one": "cell"}],
}


def test_two_label_maps_are_one_scene(cli):
    Path("a").mkdir()
    Image.fromarray(CELLS).save("a/cell.png"), tiff("a/nucleus.tif", NUCLEI)
    for source in ("a", {"cell": CELLS, "nucleus": NUCLEI}):
        audit = labeler.check(source, PARTNERS, kind="masks")
        assert (audit.checked, [x.regions for x in audit.violations]) == (5, [("nucleus:2",)])
    result = labeler.label({"cell": CELLS, "nucleus": NUCLEI}, PARTNERS, kind="masks", scene="b")
    assert labeler.check(result.save("out") / "b", PARTNERS, kind="masks").names == result.names


@pytest.mark.parametrize("flavour", [{"imagej": True}, {"ome": True}, {}])
@pytest.mark.parametrize("axes", ["TYX", "TZYX"])
def test_time_points_are_scenes_and_stay_so_in_the_copy(cli, flavour, axes):
    days = np.array([CELLS, CELLS[:, ::-1], CELLS * (X < 90)])
    days = np.stack([days] * 2, 1) if "Z" in axes else days
    tiff("a.tif", days, metadata={"axes": axes}, photometric="minisblack", **flavour)
    done = cli("label", "a.tif", "--spec", save("s.yaml", ROW), "--out", "out", "--json")
    assert [x["scene"] for x in done.records] == ["a-t0", "a-t1", "a-t2"]
    first, second = np.zeros((2, 8), int)
    first[[7, 3, 5]], second[[5, 3, 7]] = [1, 2, 3], [1, 2, 3]
    with tifffile.TiffFile("out/a.tif") as copy:
        assert copy.series[0].axes == axes
        assert np.array_equal(copy.asarray(), [first[days[0]], second[days[1]], first[days[2]]])
    assert np.array_equal(tifffile.imread("out/a-t1/a.tif"), second[days[1]])


def test_cellprofilers_objects_are_flat_regions_by_image():
    header = "ImageNumber,ObjectNumber,AreaShape_Area,Location_Center_X,Location_Center_Y"
    rows = ["1,1,90,50,5,0,A01", "1,2,80,10,5,0,A01", "2,1,70,10,5,0,A02"]
    save("a.csv", "\n".join([f"{header},Location_Center_Z,Metadata_Well", *rows]))
    first, second = labeler.label_all("a.csv", ROW)
    assert (first.scene, first.names, second.names) == (
        "a-1",
        {"1": "seed2", "2": "seed1"},
        {"1": "seed1"},
    )
    (row,) = second.records()
    assert (row["size"], row["metadata_well"], "z" in row) == (70, "A02", False)


def markups(system, signs):
    places = np.multiply([[5, 1, 2], [-5, 1, 2]], signs).tolist()
    points = [{"id": f"p{n}", "label": f"F-{n}", "position": x} for n, x in enumerate(places)]
    points.append({"id": "p2", "position": [0, 0, 0], "positionStatus": "undefined"})
    save("a.mrk.json", {"markups": [{"coordinateSystem": system, "controlPoints": points}]})
    head = f"# Markups fiducial file version = 4.11\n# CoordinateSystem = {system}\n"
    rows = (f"p{n},{x},{y},{z},0,0,0,1,1,1,0,F-{n},,\n" for n, (x, y, z) in enumerate(places))
    save("a.fcsv", head + "".join(rows))


@pytest.mark.parametrize("name", ["a.mrk.json", "a.fcsv"])
@pytest.mark.parametrize(("system", "signs"), [("LPS", 1), ("RAS", [-1, -1, 1])])
def test_slicers_markups_are_read_in_their_own_system(cli, name, system, signs):
    markups(system, signs)
    spec = {"labels": {"left": {}, "right": {}}, "relations": ["left patient_left_of right"]}
    cli("label", name, "--spec", save("s.yaml", spec), "--out", "out")
    table = labeler.measure(f"out/a/{name}")
    assert (table["name"], table["x"], table["y"]) == (["left", "right"], [5, -5], [1, 1])


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_scene_in_memory_brings_its_own(jobs):
    spec = {"labels": {"a": {"intensity": [0, 9]}, "b": {"size": ["0 mm2", None]}}}
    two = CELLS * (X < 90)
    scenes = (
        labeler.Scene(two, name=f"m/{n}.5", image=two * 0 + n, spacing=n, pins={"a": region})
        for n, region in ((1, 7), (2, 3))
    )
    found = list(labeler.label_all(scenes, spec, jobs=jobs))
    assert [(x.scene, x.names["7"]) for x in found] == [("m/1.5", "a"), ("m/2.5", "b")]
    assert [(x.records()[0]["intensity"], x.records()[0]["size_mm2"]) for x in found] == [
        (n, n * n * SEEDS[0].sum()) for n in (1, 2)
    ]
    assert found[1].save("out").parent == Path("out").absolute()
    own = {"image": [two * 0, two * 0], "spacing": {"p": 1, "q": 2}, "pins": {"q": {"a": 3}}}
    named = list(labeler.label_all({"p": two, "q": two}, spec, **own))
    assert [x.scene for x in named] == ["p", "q"] and named[1].names == found[1].names
    assert labeler.label(two, ROW, scene="mouse 1").scene == "mouse 1"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.json", json.dumps(ultralytics())[:-30], "not valid JSON"),
        ("a.json", [*ultralytics(), 5], "entry 3 has neither"),
        ("a.json", [{"box": {"x1": 0.1, "y1": 0.1, "x2": 0.5, "y2": 0.5}}], "in pixels"),
        ("a.csv", "x_min,y_min,x_max,y_max\n1,2,3", "has 3 cells"),
        ("a.csv", "x_min,y_min,x_max,y_max\n1,2,3,", "not a position"),
        ("a.mrk.json", {"markups": [{"controlPoints": [{"position": [1, 2]}]}]}, "markups"),
        ("a.fcsv", "# Markups fiducial file version = 4.11\n1,2,3", "cut short"),
        ("a.fcsv", "# Markups fiducial file version = 4\n# CoordinateSystem = IJK", "IJK"),
    ],
)
def test_faulty_files_are_named_with_the_cause(name, content, cause):
    with pytest.raises(labeler.LabelerError, match=f"{name}.*{cause}"):
        labeler.measure(save(name, content))


def test_limits_hold():
    for source in (sam(), sam_folder("a"), sunk(supervision.CSVSink, "a.csv"), np.array(SEEDS)):
        with pytest.raises(labeler.LabelerError, match="limit of 2 for regions"):
            kind = "masks" if isinstance(source, np.ndarray) else None
            labeler.measure(source, kind=kind, limits={"regions": 2})
    with pytest.raises(labeler.LabelerError, match="masks on the first axis"):
        labeler.measure(np.stack(SEEDS, -1), kind="masks")


@pytest.mark.parametrize("sink", [supervision.CSVSink, supervision.JSONSink])
def test_a_sinks_files_frames_turned_boxes_and_own_fields(sink):
    name = "a.csv" if sink is supervision.CSVSink else "a.json"
    diamond = {"xyxyxyxy": np.array([[[20.0, 0], [40, 20], [20, 40], [0, 20]]])}
    found = supervision.Detections(
        np.array([[0.0, 0, 40, 40]]), class_id=np.array([3]), data=diamond
    )
    with sink(name) as file:
        for frame in range(2):
            file.append(found, {"filename": "films/clip.mp4", "frame": frame, "x": 99})
    table = labeler.measure(name, scene="clip-1")
    assert table["size"] == [800] and table["x"] == pytest.approx([20], abs=0.6)
    assert not table.keys() & {"class_id", "x_min"}


def test_a_class_id_follows_its_corrected_name(cli):
    save("a.csv", "x_min,y_min,x_max,y_max,class_id,class_name\n0,0,9,9,0,jar\n20,0,29,9,1,can")
    spec = {"labels": {"jar": {}, "can": {}}, "relations": ["can left_of jar"]}
    cli("check", "a.csv", "--spec", save("s.yaml", spec), "--fix", "--out", "o")
    assert [x["class_id"] + x["class_name"] for x in read_csv("o/a.csv")] == ["1can", "0jar"]


def test_pictures_in_which_sam_found_nothing_and_masks_that_are_lost():
    assert [len(x.names) for x in labeler.label_all({"a": sam(), "b": []}, ROW)] == [5, 0]
    save("none/metadata.csv", "id,area,predicted_iou")
    assert labeler.label("none", ROW).records() == []
    Path(sam_folder("a"), "2.png").unlink()
    with pytest.raises(labeler.LabelerError, match='lists the mask "2"'):
        labeler.label("a", ROW)


@pytest.mark.parametrize("flavour", [{"imagej": True}, {"ome": True}])
def test_a_stack_that_is_cut_short_is_not_its_first_plane(flavour):
    content = Path(
        tiff("a.tif", np.array([CELLS] * 3), metadata={"axes": "TYX"}, **flavour)
    ).read_bytes()
    with pytest.raises(labeler.LabelerError, match=r"a\.tif.*cut short"):
        labeler.label(save("a.tif", content[: len(content) * 2 // 3]), ROW)


def test_a_cut_out_is_a_mask_and_a_transparent_index_is_no_region():
    Path("a").mkdir()
    Image.fromarray(np.uint8(np.dstack([X + 1, X * 0, Y, SEEDS[0] * 255]))).save("a/seed.png")
    assert labeler.measure("a")["size"] == [SEEDS[0].sum()]
    indexed = Image.fromarray(np.uint8(np.where(CELLS, CELLS, 1)))
    indexed.putpalette(list(range(30)))
    indexed.save("b.png", transparency=1)
    assert labeler.measure("b.png", kind="labels")["id"] == ["3", "5", "7"]
