"""DICOM pictures, series and segmentations. SimpleITK and highdicom are the oracles."""

from pathlib import Path

import highdicom
import nibabel
import numpy as np
import pydicom
import pytest
import SimpleITK
from pydicom import Dataset
from pydicom.data import get_testdata_file

import labeler
from labeler.formats.rasters.pictures import read_raster
from tests.formats import dicoms
from tests.samples import PAIR, ROOT, blocks, labelme, save

pytestmark = pytest.mark.usefixtures("cli")
AFFINE = np.array([[0, 2.0, 0, 10], [0.5, 0, 0, -20], [0, 0, 3, 5], [0, 0, 0, 1]])
BRIGHT = {"labels": {k: x | {"intensity": [None, 9999]} for k, x in PAIR["labels"].items()}}


def shown(pixels, **fields):
    return read_raster(dicoms.written(dicoms.picture(pixels, **fields), "a.dcm"))


def item(**fields):
    made = Dataset()
    made.update(fields)
    return [made]


def regions():
    """The small one is in slice 1, the large one in slice 3, and the others are empty."""
    array = np.zeros((5, 30, 40), np.uint8)
    array[1], array[3] = blocks(1, 0), blocks(0, 2)
    return array


def grey():
    return np.random.default_rng(0).integers(0, 2000, regions().shape)


def folder_of(slices, name="ct"):
    for k, place in enumerate(np.random.default_rng(1).permutation(len(slices))):
        dicoms.written(slices[k], f"{name}/IM{place}")
    return name


def test_functional_groups_give_the_scale_the_window_and_the_spacing():
    shared = item(
        PixelMeasuresSequence=item(PixelSpacing=[2, 0.5]),
        PixelValueTransformationSequence=item(RescaleSlope=2, RescaleIntercept=-100),
    )
    own = item(
        FrameVOILUTSequence=item(WindowCenter=0, WindowWidth=190, VOILUTFunction="LINEAR_EXACT")
    )
    raster = shown(
        blocks(5, 200, np.uint16),
        SharedFunctionalGroupsSequence=shared,
        PerFrameFunctionalGroupsSequence=own,
    )
    assert (np.unique(raster.array).tolist(), raster.frame.spacing) == ([-95, -90, 95], (0.5, 2))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"PixelPaddingValue": 0}, blocks(500, 900, int).clip(500)),
        ({"PixelPaddingValue": 0, "PixelPaddingRangeLimit": 600}, 900),
        (
            {"WindowCenter": 9, "WindowWidth": 99, "VOILUTFunction": "SIGMOID"},
            blocks(500, 900, int),
        ),
        ({"PresentationLUTShape": "INVERSE"}, 900 - blocks(500, 900, int)),
        (
            {"PixelPaddingValue": 0, "PhotometricInterpretation": "MONOCHROME1"},
            blocks(900, 0, int).clip(500),
        ),
    ],
)
def test_padding_windows_and_inversion_are_applied(fields, expected):
    assert (shown(blocks(500, 900, np.uint16), **fields).array == expected).all()


def test_a_mirrored_radiograph_says_so():
    assert "mirrored" in shown(blocks(), PatientOrientation=["R", "F"]).warnings[0]
    assert not shown(blocks(), PatientOrientation=["L", "F"]).warnings


def test_a_file_without_preamble_or_group_length_is_read():
    content = dicoms.written(dicoms.picture(blocks()), "a.dcm").read_bytes()
    bare = save("b.dcm", content[content.index(b"\2\0\x10\0UI") :])
    assert np.array_equal(read_raster(bare).array, blocks())


@pytest.mark.parametrize("scale", [1, 2])
def test_a_pictures_spacing_reaches_its_annotations(scale):
    dicoms.written(dicoms.picture(blocks(), PixelSpacing=[2, 0.5]), "a.dcm")
    spec = {
        "spacing": 1,
        "labels": {"a": {"width": ["5 mm", "5 mm"], "height": ["12 mm", "12 mm"]}},
    }
    box, width, height = (np.array([10, 6, 10, 6]) * scale).tolist(), 40 * scale, 30 * scale
    drawn = labelme([("x", [box[:2], [2 * box[0], 2 * box[1]]])], width, height)
    coco = {
        "images": [{"id": 1, "file_name": "a.dcm", "width": width, "height": height}],
        "annotations": [{"id": 0, "image_id": 1, "bbox": box}],
    }
    for path in (save("a.json", drawn | {"imagePath": "a.dcm"}), save("b.json", coco)):
        assert labeler.label(path, spec).names == {"0": "a"}


def test_a_series_is_the_picture_of_a_map_that_is_stored_another_way():
    folder = folder_of(dicoms.series(grey(), AFFINE))
    theirs = SimpleITK.ReadImage(SimpleITK.ImageSeriesReader.GetGDCMSeriesFileNames(folder))
    ours = read_raster(Path(folder))
    assert np.array_equal(ours.array, SimpleITK.GetArrayFromImage(theirs))
    assert ours.frame.affine @ [4, 2, 1, 1] == pytest.approx(
        theirs.TransformIndexToPhysicalPoint((1, 2, 4))
    )

    image = nibabel.Nifti1Image(regions().T, np.diag([-1, -1, 1, 1]) @ AFFINE)
    nibabel.save(nibabel.as_closest_canonical(image.slicer[1:, :, 1:]), "a.nii.gz")
    result = labeler.label("a.nii.gz", BRIGHT, image=folder)
    means = [grey()[regions() == value].mean() - 1000 for value in (1, 2)]
    assert [row["intensity"] for row in result.records()] == pytest.approx(means)


def test_a_series_that_is_not_one_whole_volume_is_refused():
    slices, other = dicoms.series(grey(), AFFINE), dicoms.picture(blocks(), SeriesInstanceUID="1.2")
    image = nibabel.Nifti1Image(regions().T, np.diag([-1, -1, 1, 1]) @ AFFINE)
    for name, own, message in [
        ("gap", slices[:2] + slices[3:], "not evenly spaced"),
        ("two", [*slices, other], "holds 2 DICOM series"),
        ("short", slices[:3], "axes or origin differ"),
    ]:
        with pytest.raises(labeler.LabelerError, match=message):
            labeler.label(image, BRIGHT, image=folder_of(own, name))


@pytest.mark.parametrize("kind", ["BINARY", "FRACTIONAL", "LABELMAP"])
def test_a_segmentation_is_read_in_place_and_written_back_with_its_codes(cli, kind):
    slices = dicoms.series(grey(), AFFINE)
    path = dicoms.segmentation("a.dcm", slices, regions(), ["large", "Segment 2"], kind)
    spec = {"labels": {"klein ü": BRIGHT["labels"]["small"], "large": BRIGHT["labels"]["large"]}}
    words = "--spec", save("s.yaml", spec), "--image", folder_of(slices), "--out", "out", "--json"
    (record,) = cli("label", path, *words).records
    small = record["regions"][0]
    assert [small[axis] for axis in "xyz"] == pytest.approx(AFFINE[:3] @ [4.5, 3.5, 1, 1])
    assert small["intensity"] == pytest.approx(grey()[regions() == 1].mean() - 1000)

    before, after = (highdicom.seg.segread(file) for file in (path, "out/a/a.dcm"))
    described = [after.get_segment_description(number) for number in (1, 2)]
    assert [(x.segment_label, x.segmented_property_type.meaning) for x in described] == [
        ("klein ü", "Anatomical Structure"),
        ("large", "code 1"),
    ]
    assert (after.PixelData, after.PatientName) == (before.PixelData, before.PatientName)
    assert after.SOPInstanceUID != before.SOPInstanceUID
    files = [file for file in Path("out").rglob("*") if file.is_file()]
    assert [file.name for file in files if b"SECRET" in file.read_bytes()] == ["a.dcm"]


def test_the_overlapping_segments_of_a_radiograph_are_a_flat_scene():
    source = dicoms.picture(blocks(), SOPClassUID=pydicom.uid.ComputedRadiographyImageStorage)
    source.PatientOrientation = ["L", "F"]
    masks = np.stack([blocks(1, 0), blocks(1, 1)], -1)[None]
    rows = labeler.label(dicoms.segmentation("a.dcm", [source], masks, "ab"), PAIR).records()
    assert [(r["label"], r["size"], "z" in r) for r in rows] == [
        ("small", 24, 0),
        ("large", 224, 0),
    ]


@pytest.mark.parametrize("kind", ["BINARY", "LABELMAP"])
@pytest.mark.no_cover
def test_a_segmentation_is_mended_as_its_label_map_is(kind):
    image = nibabel.load(ROOT / "data/torso/raw.nii.gz").slicer[:-1, :-1]  # frames end mid-byte
    plain = labeler.check(image, "body-ct", names=ROOT / "data/torso/raw.nii.gz.names.json")
    array = np.asarray(image.dataobj).T
    given = plain.to_dict()["given"]
    numbers = np.zeros(256, np.uint8)
    numbers[list(map(int, given))] = range(1, len(given) + 1)
    slices = dicoms.series(array, np.diag([-1, -1, 1, 1]) @ image.affine)
    dicoms.segmentation("a.dcm", slices, numbers[array], given.values(), kind)
    (audit,) = labeler.check_all("a.dcm", "body-ct", out="out", fix=True)
    copy, label_for = highdicom.seg.segread("out/a.dcm"), labeler.load_spec("body-ct").label_for
    uids = [header.SOPInstanceUID for header in slices]
    found = copy.get_pixels_by_source_instance(
        uids, combine_segments=True, assert_missing_frames_are_empty=True
    )
    theirs = np.asarray(plain.mended().dataobj).T
    values = {label_for(name): value for value, name in plain.legend.items()}
    for number in copy.segment_numbers:
        numbers[number] = values[copy.get_segment_description(number).segment_label]
    # highdicom stacks the slices the other way, so ties along a cut may fall differently.
    assert (numbers[found] != theirs).sum() < 0.02 * (array != theirs).sum() and audit.repairs


@pytest.mark.parametrize(
    "name", ["SC_rgb_jpeg_gdcm.dcm", "MR_small_jpeg_ls_lossless.dcm", "JPEG-LL.dcm"]
)
def test_lossless_jpeg_is_decoded_as_gdcm_does(name):
    path = get_testdata_file(name)
    theirs = SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(path))[0]
    assert np.array_equal(read_raster(Path(path), by_index=True).array, theirs)


def moved_frames(path, place, **measures):
    """`place` gives a frame's position from its slice's number."""
    header = pydicom.dcmread(path)
    for group in header.PerFrameFunctionalGroupsSequence:
        plane = group.PlanePositionSequence[0]
        plane.ImagePositionPatient = place(round((plane.ImagePositionPatient[2] - 5) / 3))
    header.SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].update(measures)
    return dicoms.written(header, path)


@pytest.mark.parametrize(
    ("place", "stated", "step", "is_warned"),
    [
        (lambda k: [0, 0, round(0.625 * k, 2)], 0.625, 0.625, False),
        (lambda k: [0, 0, round(0.625 * k, 2)], 0, 0.625, False),
        (lambda k: [0, 0.5 * k, 2 * k], 2, 2, False),
        (lambda k: [0, 0, 0.8 * k], 1, 0.8, True),
        (lambda k: [0, 0, 2 * k], 1, 2, True),
    ],
)
def test_a_segmentations_slices_lie_where_their_positions_say(place, stated, step, is_warned):
    array = np.zeros((40, 30, 40), np.uint8)
    array[:6], array[37:] = blocks(1, 0), blocks(0, 2)
    path = dicoms.segmentation("a.dcm", dicoms.series(array, AFFINE), array, ["a", "b"])
    result = labeler.label(
        moved_frames(path, place, SpacingBetweenSlices=stated), {"labels": {"a": {}}}
    )
    assert [x["z"] / step for x in result.records()] == pytest.approx([2.5, 38], abs=0.01)
    assert any("mm apart" in x for x in result.warnings) == is_warned


def test_real_segmentations_are_placed_as_highdicom_places_them(cli, data):
    for path in (data / "files/seg").iterdir():
        theirs = highdicom.seg.segread(path).get_volume_geometry(allow_missing_positions=True)
        frame = labeler.label(path, {"labels": {"organ": {}}})._outcome.problem.scene.frame
        assert frame.shape == theirs.spatial_shape
        assert frame.affine == pytest.approx(theirs.affine[:3], abs=1e-3)
    spec = save("s.yaml", {"labels": {"Liver": {"size": [None, 1], "optional": True}, "Lung": {}}})
    cli("label", data / "files/seg/sparse-labelmap-ppv5.dcm", "--spec", spec, "--out", "out")
    copy = pydicom.dcmread(next(Path("out").glob("*/*.dcm")))
    assert [(x.SegmentNumber, x.SegmentLabel) for x in copy.SegmentSequence] == [
        (0, "Background"),
        (1, "Lung"),
    ]
