"""MetaImage, MGZ and NIfTI's two placements. SimpleITK and nibabel are the oracles."""

import gzip
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK

import labeler
from tests.samples import PAIR, blocks, save

pytestmark = pytest.mark.usefixtures("cli")
VALUED = {
    "labels": {
        x: own | {"value": v} for (x, own), v in zip(PAIR["labels"].items(), (300, 2), strict=True)
    }
}
ARRAY = np.stack([blocks(5, 0), blocks(0, 0), blocks(0, 9)])
AFFINE = np.array([[0, 2.0, 0, 10], [0.5, 0, 0, -20], [0, 0, 3, 5], [0, 0, 0, 1]])


def itk_image():
    nibabel.Nifti1Image(ARRAY.T, AFFINE).to_filename("a.nii")
    image = SimpleITK.GetImageFromArray(ARRAY)
    image.CopyInformation(SimpleITK.ReadImage("a.nii"))
    image.SetMetaData("Operator", "kept as it is")
    return image


def places(path):
    found = labeler.label(path, PAIR).records()
    return np.array([[row[key] for key in ("size", "x", "y", "z")] for row in found])


@pytest.mark.parametrize("name", ["a.mha", "a.mhd"])
@pytest.mark.parametrize("is_packed", [False, True])
def test_metaimage_is_placed_as_its_nifti_is_and_itk_reads_the_copy(cli, name, is_packed):
    image = itk_image()
    Path("in").mkdir()
    SimpleITK.WriteImage(image, f"in/{name}", is_packed)
    assert places(f"in/{name}") == pytest.approx(places("a.nii"))
    assert cli("label", "in", "--spec", save("s.yaml", VALUED), "--out", "out").status == 0
    copy = SimpleITK.ReadImage(f"out/a/{name}")
    assert (
        SimpleITK.GetArrayFromImage(copy) == np.select([ARRAY == 5, ARRAY == 9], [300, 2])
    ).all()
    assert (copy.GetDirection(), copy.GetOrigin()) == (image.GetDirection(), image.GetOrigin())
    assert copy.GetMetaData("Operator") == "kept as it is"
    for names, expected in (("5,small\n9,large", ARRAY), ("9,small\n5,large", (14 - ARRAY) % 14)):
        cli(
            "check",
            "in",
            "--spec",
            "s.yaml",
            "--names",
            save("n.csv", names),
            "--fix",
            "--out",
            "fixed",
        )
        assert (SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(f"fixed/{name}")) == expected).all()


def test_metaimage_in_its_rarer_forms_and_damaged():
    head = "NDims = 2\nDimSize = 40 30\nElementType = MET_SHORT\nElementSize = 2 3\n"
    big = blocks().astype(">i2").tobytes()
    save("big.raw", b"junk" + big)
    forms = {
        "ElementByteOrderMSB = True\nHeaderSize = -1\nElementDataFile = big.raw\n": b"",
        "ElementByteOrderMSB = True\nHeaderSize = 4\nElementDataFile = big.raw\n": b"",
        "BinaryData = False\nElementDataFile = LOCAL\n": " ".join(map(str, blocks().flat)).encode(),
    }
    for end, data in forms.items():
        result = labeler.label(save("a.mhd", (head + end).encode() + data), PAIR)
        assert result.names == {"5": "small", "9": "large"}
    faults = {
        "ElementDataFile = ../big.raw\n": "same folder",
        "ElementDataFile = LIST\n": "many files",
        "ElementDataFile = gone.raw\n": "no such file",
        "ElementType = MET_UCHAR\nElementDataFile = big.raw\n": "1,200 bytes",
        "": "no ElementDataFile",
    }
    for end, cause in faults.items():
        with pytest.raises(labeler.LabelerError, match=cause):
            labeler.label(save("a.mhd", head + end), PAIR)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int32, np.float32])
def test_mgz_is_placed_as_its_nifti_is_and_keeps_its_history(cli, dtype):
    itk_image()
    nibabel.MGHImage(ARRAY.T.astype(dtype), AFFINE).to_filename("a.mgh")
    history = b"\0\0\0\3" + (8).to_bytes(8) + b"mri_seg\0"
    save("a.mgz", gzip.compress(Path("a.mgh").read_bytes() + history))
    assert places("a.mgz") == pytest.approx(places("a.nii")) == places("a.mgh")
    cli("label", "a.mgz", "--spec", save("s.yaml", VALUED), "--out", "out")
    copy = nibabel.load("out/a/a.mgz")
    assert (np.select([ARRAY == 5, ARRAY == 9], [300, 2]) == copy.get_fdata().T).all()
    assert copy.affine == pytest.approx(AFFINE)
    assert gzip.decompress(Path("out/a/a.mgz").read_bytes()).endswith(history)
    with pytest.raises(labeler.LabelerError, match="cut short"):
        labeler.label(save("cut.mgh", Path("a.mgh").read_bytes()[:900]), PAIR)


@pytest.mark.parametrize(
    ("sform", "warning"),
    [
        (AFFINE, None),
        (AFFINE + np.eye(4, k=2) * [0, 0, 0.5, 0], None),  # a shear, which no qform can hold
        (AFFINE * [-1, 1, 1, 1], "disagree on left and right"),
        (AFFINE + np.eye(4, k=3) * 40, "disagree;"),
        (AFFINE * 0, "its qform counts"),
    ],
)
def test_a_nifti_header_that_contradicts_itself_is_warned_of(sform, warning):
    image = nibabel.Nifti1Image(ARRAY.T, None)
    image.header.set_qform(AFFINE if warning else sform, 1)
    image.header.set_sform(sform, 2)
    image.to_filename("a.nii")
    warnings = labeler.label("a.nii", PAIR).warnings
    assert [warning in text for text in warnings] == [True] * bool(warning)


def test_a_spacing_is_that_of_the_regions_though_their_picture_is_finer():
    spec = {"labels": {"small": {"size": ["95 mm2", "97 mm2"]}}}
    assert labeler.label(blocks(), spec, spacing=2, image=np.ones((120, 160))).names == {
        "5": "small"
    }
