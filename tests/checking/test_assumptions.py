"""No name and no repair rests on what a file leaves to be assumed, or on one of two sources."""

import json
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
from PIL import Image

import labeler
from labeler.spec.numberings import numberings
from tests.samples import ROOT, labelme, save

SIDES = {
    "labels": {"left_kidney": {}, "right_kidney": {}},
    "relations": ["left_kidney patient_left_of right_kidney"],
}
KIDNEYS = {1: "right_kidney", 2: "left_kidney"}
PART = {"spacing": 0.5, "labels": {"part": {"width": ["24 mm", "26 mm"]}}}


def blocks_along_x(*sides):
    """[x, y, z], with the values 1, 2, … in turn."""
    array = np.zeros((10 * len(sides), 10, 10), np.uint8)
    for n, side in enumerate(sides):
        array[10 * n : 10 * n + side, :side, :side] = n + 1
    return array


def without_orientation(kind, array):
    """The path of a volume whose header leaves left and right in doubt."""
    image = nibabel.Nifti1Image(array, None)
    if kind == "disputed":
        image.set_qform(np.diag([-1, -1, 1, 1]), 1)
        image.set_sform(np.diag([1, -1, 1, 1]), 1)
    if kind == "nrrd":
        nrrd.write("a.nrrd", array, {"spacings": [1, 1, 1]})
        return "a.nrrd"
    if kind == "mha":
        sizes = " ".join(map(str, array.shape))
        head = f"NDims = 3\nDimSize = {sizes}\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n"
        return save("a.mha", head.encode() + array.T.tobytes())
    if kind == "npy":
        np.save("a.npy", array.T)
        return "a.npy"
    nibabel.save(image, "a.nii")
    return "a.nii"


HEADERS = pytest.mark.parametrize("kind", ["blank", "disputed", "nrrd", "mha", "npy"])


@HEADERS
def test_no_name_changes_side_on_a_header_that_leaves_the_sides_in_doubt(cli, kind):
    path, swapped = without_orientation(kind, blocks_along_x(5, 5)), {1: KIDNEYS[2], 2: KIDNEYS[1]}
    audits = [labeler.check(path, SIDES, names=names) for names in (KIDNEYS, swapped)]
    assert [audit.suggested for audit in audits] == [{}, {}]
    (refused,) = (audit for audit in audits if not audit.ok)
    assert "orientation" in {fault.rule for fault in refused.violations}
    assert "header" in refused.reason or "NIfTI" in refused.reason


@HEADERS
def test_no_side_is_named_on_such_a_header(cli, kind):
    with pytest.raises(labeler.LabelerError, match="left–right"):
        labeler.label(without_orientation(kind, blocks_along_x(5, 5)), SIDES)


def test_an_organ_without_a_twin_bears_the_assumed_sides_out():
    labels = {"liver": {"size": [500, 600]}} | {x: {"size": [100, 200]} for x in KIDNEYS.values()}
    rules = [*SIDES["relations"], "liver patient_right_of right_kidney"]
    result = labeler.label(blocks_along_x(8, 5, 5).T, {"labels": labels, "relations": rules})
    assert result.names == {"1": "liver", "2": "right_kidney", "3": "left_kidney"}


@pytest.mark.parametrize("flips", [False, True])
def test_one_swapped_pair_of_ribs_is_mended_only_if_the_others_bear_the_sides_out(flips):
    path = ROOT / "data/torso/true.nii.gz"
    names = json.loads(Path(f"{path}.names.json").read_bytes())["names"]
    left, right = (
        next(value for value, name in names.items() if name == f"rib_{side}_8")
        for side in ("left", "right")
    )
    image = nibabel.as_closest_canonical(nibabel.load(path))
    # With no orientation, nibabel takes x to run to the patient's left.
    bare = nibabel.Nifti1Image(np.asarray(image.dataobj)[:: 1 if flips else -1], None)
    bare.header.set_zooms(image.header.get_zooms())
    audit = labeler.check(bare, "body-ct", names=names | {left: names[right], right: names[left]})
    assert not audit.ok
    assert audit.suggested == ({} if flips else {left: names[left], right: names[right]})


@pytest.mark.parametrize("word", ["above", "not below"])
def test_a_word_for_pictures_is_refused_in_a_placed_volume_unless_fit_wrote_it(word):
    image = nibabel.Nifti1Image(blocks_along_x(5, 5).transpose(1, 0, 2), np.eye(4))
    rule = {"a": "one", "is": word, "b": "two"}
    with pytest.raises(labeler.LabelerError, match="erior_to along the body"):
        labeler.label(image, {"labels": {"one": {}, "two": {}}, "relations": [rule]})
    fitted = {"labels": {"one": {}, "two": {}}, "relations": [rule | {"support": 1}]}
    assert labeler.label(image, fitted).names == {"1": "two", "2": "one"}


def bars():
    """At 0.5 mm, at 220 dots an inch and at 1 mm, the first, second and third is 25 mm wide."""
    array = np.zeros((30, 240), np.uint8)
    array[0:5, :50], array[10:15, :217], array[20:25, :25] = 1, 2, 3
    return array


@pytest.mark.parametrize("name", ["a.tif", "a.nii", "a.nrrd"])
def test_a_stated_spacing_counts_before_a_print_resolution_or_a_default(cli, name):
    tifffile.imwrite("a.tif", bars(), resolution=(220, 220), resolutionunit="inch")
    nibabel.save(nibabel.Nifti1Image(bars().T, np.eye(4)), "a.nii")
    nrrd.write("a.nrrd", bars().T, {"spacings": [1, 1]})
    assert labeler.label(name, PART).names == {"1": "part"}


def calibrated(path, millimetres):
    dots = 1 / millimetres
    tifffile.imwrite(path, bars(), imagej=True, resolution=(dots, dots), metadata={"unit": "mm"})
    return path


def test_a_calibration_counts_before_the_specs_spacing_and_says_so(cli):
    result = labeler.label(calibrated("a.tif", 1), PART)
    assert result.names == {"3": "part"}
    assert "1 × 1 mm, and the spec one of 0.5 × 0.5 mm" in result.warnings[0]


def test_millimetres_are_refused_where_a_map_and_its_picture_disagree(cli):
    spec, picture = {"labels": PART["labels"]}, calibrated("picture.tif", 0.5)
    with pytest.raises(labeler.LabelerError, match=r"1 × 1 mm, and its picture one of 0\.5"):
        labeler.label(calibrated("a.tif", 1), spec, image=picture)
    tifffile.imwrite("b.tif", bars(), resolution=(220, 220), resolutionunit="inch")
    assert labeler.label("b.tif", spec, image=picture).names == {"1": "part"}
    in_pixels = {"labels": {"part": {"width": [24, 26]}}}
    assert labeler.label("a.tif", in_pixels, image=picture).names == {"3": "part"}


def test_a_volume_with_default_steps_and_a_spec_with_others_are_refused_with_both():
    with pytest.raises(labeler.LabelerError, match=r"1 × 1 × 1 mm, and the spec one of 0\.5"):
        labeler.label(nibabel.Nifti1Image(blocks_along_x(5), np.eye(4)), PART)


@pytest.mark.parametrize(
    "rules",
    [
        {"labels": {"nut": {"width": [50, 80]}}},
        {"labels": {"nut": {"eccentricity": [0.1, 0.9]}}},
        {"labels": {"nut": {"prefer": {"size": {"target": 90, "tolerance": 9}}}}},
        {"labels": {"nut": {}, "bolt": {}}, "relations": ["nut near bolt within 50"]},
        {"labels": {"nut": {}}, "measurements": {"area": {"measure": "size", "of": "nut"}}},
    ],
)
def test_pixels_are_refused_for_yolo_boxes_without_their_picture(cli, rules):
    save("classes.txt", "nut\n")
    words = "label", save("a.txt", "0 0.5 0.5 0.1 0.15\n"), "--spec"
    done = cli(*words, save("s.yaml", rules))
    assert (done.status, "give --image" in done.err) == (2, True)
    assert cli(*words, save("t.yaml", {"labels": {"nut": {"width": ["9%", "11%"]}}})).status == 0
    Image.new("L", (640, 640)).save("a.png")
    assert cli(*words, "s.yaml").status < 2


def test_shares_are_refused_for_detections_whose_picture_has_no_known_size(cli):
    path = save("a.json", [{"image_id": 1, "category_id": 1, "bbox": [0, 0, 20, 10], "score": 1}])
    with pytest.raises(labeler.LabelerError, match="states no picture size"):
        labeler.label(path, {"labels": {"nut": {"width": ["1%", "10%"]}}})
    assert labeler.label(path, {"labels": {"nut": {"width": [19, 21]}}}).names == {"0": "nut"}


def test_a_legend_that_differs_from_its_header_is_refused_with_both_names(cli):
    segments = {"Segment0_Name": "implant", "Segment0_LabelValue": "1"}
    segments |= {"Segment1_Name": "Left Kidney", "Segment1_LabelValue": "2"}
    place = {"space": "left-posterior-superior", "space directions": np.eye(3)}
    nrrd.write("a.seg.nrrd", blocks_along_x(5, 5), segments | place)
    legend = save("a.seg.nrrd.names.json", {"format": 1, "names": KIDNEYS})
    with pytest.raises(labeler.LabelerError, match='"implant", but its legend "right_kidney"'):
        labeler.check("a.seg.nrrd", SIDES)
    assert labeler.check("a.seg.nrrd", SIDES, names=legend).ok
    save(legend, {"format": 1, "names": {2: "left_kidney"}})
    assert labeler.check("a.seg.nrrd", SIDES).to_dict()["unknown"] == {"1": "implant"}


@pytest.mark.parametrize("highest", [16, 32])
def test_teeth_in_universal_numbers_are_never_half_renamed(cli, data, highest):
    universal = {fdi: number for number, fdi in numberings()["universal"].items()}
    for path in sorted((data / "teeth/dual").glob("*.json"))[:12]:
        mouth = json.loads(path.read_bytes())
        shapes = (x | {"label": universal.get(x["label"], "99")} for x in mouth["shapes"])
        save("a.json", mouth | {"shapes": [x for x in shapes if int(x["label"]) <= highest]})
        audit = labeler.check("a.json", "teeth")
        assert (audit.suggested, audit.reason) == ({}, 'try names="universal"')


def test_a_label_map_is_not_segmented_as_if_it_were_a_picture(cli):
    touching = np.zeros((20, 40), np.uint8)
    touching[5:15, 5:15], touching[5:15, 15:35] = 1, 2
    spec = {"segmentation": {"method": "threshold"}, "labels": {"part": {"count": [0, None]}}}
    assert [row["size"] for row in labeler.label(touching, spec).records()] == [100, 200]
    assert len(labeler.label(touching, spec, kind="image").records()) == 1


def test_a_tie_is_named_and_the_copy_keeps_the_names_that_are_among_it(cli):
    def box(name, left, width):
        return name, [[left, 0], [left + width, 10]]

    labels = {"lid": {"size": [50, 150]}, "tray": {"size": [50, 150]}, "base": {"size": [200, 300]}}
    save("a.json", labelme([box("tray", 0, 10), box("lid", 20, 10), box("lid", 40, 25)], 80))
    done = cli("label", "a.json", "--spec", save("s.yaml", {"labels": labels}), "--out", "out")
    assert "cannot tell lid and tray apart" in done.err
    copy = json.loads(Path("out/a/a.json").read_bytes())
    assert [shape["label"] for shape in copy["shapes"]] == ["tray", "lid", "base"]


@pytest.mark.filterwarnings("ignore:.*gives no orientation")
def test_images_in_memory_are_no_better_oriented_than_their_files(tmp_path):
    import SimpleITK

    array, path = blocks_along_x(5, 5), tmp_path / "bare.nii.gz"
    bare = nibabel.Nifti1Image(array, None)
    bare.header.set_zooms((2, 2, 2))
    nibabel.save(bare, path)
    images = [SimpleITK.ReadImage(path), SimpleITK.GetImageFromArray(array.T)]
    for image in [*images, nibabel.AnalyzeImage(array, None)]:
        for names in (KIDNEYS, {1: KIDNEYS[2], 2: KIDNEYS[1]}):
            assert not labeler.check(image, SIDES, names=names).suggested
    with pytest.raises(labeler.LabelerError, match="left and right cannot be learned"):
        labeler.fit([path], names=KIDNEYS)


def test_a_header_that_states_nothing_gives_no_spacing(tmp_path):
    nibabel.save(nibabel.Nifti1Image(blocks_along_x(5), None), path := tmp_path / "bare.nii")
    with pytest.raises(labeler.LabelerError, match="spacing"):
        labeler.label(path, {"labels": {"part": {"size": ["0.1 ml", "0.2 ml"]}}})


def test_class_lists_that_disagree_are_refused(tmp_path):
    (tmp_path / "labels").mkdir()
    (tmp_path / "data.yaml").write_text("names: [lid, tray]")
    (tmp_path / "labels/classes.txt").write_text("tray\nlid\n")
    (path := tmp_path / "labels/a.txt").write_text("0 .2 .2 .1 .1\n1 .6 .6 .4 .4\n")
    with pytest.raises(labeler.LabelerError, match="number the classes differently"):
        labeler.check(path, {"labels": {"lid": {}, "tray": {}}})


def test_a_keypoint_out_of_bounds_is_not_erased(tmp_path):
    rows = ["scorer,a,a,a,a", "bodyparts,nose,nose,tail,tail", "coords,x,y,x,y", "0,5,5,900,5"]
    (path := tmp_path / "poses.csv").write_text("\n".join(rows))
    spec = {"labels": {"nose": {"x": [0, 9]}, "tail": {"x": [20, 99], "optional": True}}}
    audit = labeler.check(path, spec)
    assert not audit.ok
    assert not audit.suggested
