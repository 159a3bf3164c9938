"""Each kind of source in memory gives the answer of its file. No two axes are alike."""

from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest
import SimpleITK
import tifffile
from skimage.measure import regionprops_table

import labeler
from labeler.review.session import Session
from tests.samples import PAIR, blocks, save

pytestmark = pytest.mark.usefixtures("cli")
AFFINE = np.array([[0, 0, -3.0, 40], [0.5, 0, 0, -7], [0, -2.0, 0, 11], [0, 0, 0, 1]])
# In millimetres, so that a wrong spacing or order of axes fits no label.
BLOCKS = {
    "labels": {"rod": {"size": ["70 mm3", "74 mm3"]}, "box": {"size": ["179 mm3", "181 mm3"]}}
}


def volume():
    """24 voxels of 4, and 60 of 9."""
    array = np.zeros((9, 12, 15), np.int16)
    array[1:3, 2:5, 3:7], array[5:8, 6:10, 8:13] = 4, 9
    return array


def facts(result):
    return {k: v for k, v in result.to_dict().items() if k not in ("input", "scene", "warnings")}


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image, nibabel.MGHImage])
def test_a_nibabel_image_is_read_as_its_file_and_keeps_its_order(kind):
    nibabel.save(nibabel.Nifti1Image(volume(), AFFINE), "a.nii.gz")
    result, stored = (
        labeler.label(kind(volume(), AFFINE), BLOCKS),
        labeler.label("a.nii.gz", BLOCKS),
    )
    assert (facts(result), result.names) == (facts(stored), {"4": "rod", "9": "box"})
    x, y, z, _ = AFFINE @ [1.5, 3, 4.5, 1]
    assert [result.records()[0][axis] for axis in "xyz"] == [-x, -y, z]
    assert np.array_equal(result.label_array() == 1, volume() == 4)
    assert np.array_equal(stored.label_array().T, result.label_array())


def test_a_loaded_nibabel_image_finds_its_legend():
    nibabel.save(nibabel.Nifti1Image(volume(), AFFINE), "a.nii.gz")
    save("a.nii.gz.names.json", {"format": 1, "names": {"4": "box", "9": "rod"}})
    assert labeler.check(nibabel.load("a.nii.gz"), BLOCKS).suggested == {"4": "rod", "9": "box"}


@pytest.mark.parametrize("suffix", ["nrrd", "nii.gz"])
def test_a_simpleitk_image_is_read_as_its_file(suffix):
    nibabel.save(nibabel.Nifti1Image(volume(), AFFINE), "a.nii.gz")
    image = SimpleITK.ReadImage("a.nii.gz")
    SimpleITK.WriteImage(image, f"b.{suffix}")
    result = labeler.label(image, BLOCKS)
    assert facts(result) == facts(labeler.label(f"b.{suffix}", BLOCKS))
    centre = image.TransformContinuousIndexToPhysicalPoint((1.5, 3, 4.5))
    assert [result.records()[0][axis] for axis in "xyz"] == pytest.approx(centre)
    assert np.array_equal(result.label_array() == 2, SimpleITK.GetArrayFromImage(image) == 9)


def test_spacing_is_in_the_order_of_the_axes():
    flat = {"labels": {"a": {"width": ["3 mm", "3 mm"], "height": ["8 mm", "8 mm"]}}}
    tifffile.imwrite("a.tif", blocks(), imagej=True, resolution=(2, 0.5), metadata={"unit": "mm"})
    itk = SimpleITK.GetImageFromArray(blocks())
    itk.SetSpacing((0.5, 2))
    results = [
        labeler.label(blocks(), flat, spacing=(2.0, 0.5)),
        labeler.label(itk, flat),
        labeler.label(nibabel.Nifti1Image(blocks().T, np.diag([0.5, 2, 1, 1])), flat),
        labeler.label(nibabel.Nifti1Image(blocks().T, np.eye(4)), flat, spacing=(0.5, 2)),
    ]
    assert list(map(facts, results)) == [facts(labeler.label("a.tif", flat))] * 4
    assert results[0].names == {"5": "a"}
    deep = {"labels": {"a": {"depth": ["6 mm", "6 mm"], "width": ["2 mm", "2 mm"]}}}
    assert labeler.label(volume(), deep, spacing=(3, 2, 0.5)).names == {"4": "a"}


def test_an_image_has_the_order_of_its_source():
    grey = np.arange(volume().size, dtype=float).reshape(volume().shape)
    spec, means = (
        {"labels": {"a": {"intensity": [0, None]}}},
        [grey[volume() == v].mean() for v in (4, 9)],
    )
    for source, image in [
        (volume(), grey),
        (nibabel.Nifti1Image(volume(), AFFINE), grey),
        (nibabel.Nifti1Image(volume(), AFFINE), nibabel.Nifti1Image(grey, AFFINE)),
        (SimpleITK.GetImageFromArray(volume()), SimpleITK.GetImageFromArray(grey)),
    ]:
        result = labeler.label(source, spec, image=image)
        assert [row["intensity"] for row in result.records()] == pytest.approx(means)
        reopened = Session(Path("out"), result.save("out").name).opening()[0]
        assert reopened.regions == result.to_dict()["regions"]


def test_whole_numbers_in_a_dataframe_are_a_table_and_no_label_map():
    table = pd.DataFrame({"x": [10, 50, 90], "y": [5, 6, 7], "size": [20, 200, 999]})
    table.to_csv("a.csv", index=False)
    expected = facts(labeler.label("a.csv", PAIR))
    assert expected["interpretations"][0]["assignment"] == {"0": "small", "1": "large"}
    for source in (table, table.to_dict("list"), table.to_records(index=False)):
        assert facts(labeler.label(source, PAIR)) == expected
    some = table[::-1][1:]
    assert list(some.index.map(labeler.label(some, PAIR).names)) == ["large", "small"]


def test_a_regionprops_table_gives_the_names_of_its_label_map():
    columns = regionprops_table(blocks(), properties=["label", "centroid", "area", "coords"])
    for source in (columns, pd.DataFrame(columns), pd.DataFrame(columns).set_index("label")):
        assert labeler.label(source, PAIR).records() == labeler.label(blocks(), PAIR).records()
    names = labeler.label(columns, PAIR).names
    for ids in ([5, 9, 4], [5.0, 9.0, 4.0], ["5", "9", "4"]):
        assert pd.Series(ids).map(names).fillna("").tolist() == ["small", "large", ""]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ([blocks(), blocks()], {}, "use label_all"),
        (["a.png", "b.png"], {}, "use label_all"),
        ([{"x": 1, "y": 2}], {}, "a list of dict"),
        (None, {}, "cannot read a NoneType"),
        (b"a.png", {}, "cannot read a bytes"),
        ((x for x in [blocks()]), {}, "cannot read a generator"),
        ([[1, 2], [3, 4]], {}, "for one array numpy.array"),
        (pd.DataFrame(blocks()), {}, 'needs the columns "x" and "y"'),
        ({"a": blocks()}, {}, '"a" is no column'),
        ({"x": [1, 2], "y": [1]}, {}, "differ in length"),
        ({"x": [1, None], "y": [1, 2]}, {}, "table, row 1"),
        ({"x": [1], "y": [1]}, {"spacing": 2}, "takes no spacing"),
        ({"x": [1, 2], "y": [1, 2], "scene": ["a", "b"]}, {}, "holds 2 scenes"),
        (nibabel.Nifti1Image(volume(), AFFINE), {"spacing": 2}, "takes no spacing"),
        (volume(), {"image": nibabel.Nifti1Image(volume(), AFFINE)}, "order of its axes"),
        (blocks(), {"spacing": (1, 2, 3)}, "needs 1 or 2 numbers"),
        (blocks(), {"spacing": (0, 1)}, "millimetres a pixel"),
        (blocks(), {"image": np.zeros((7, 99))}, "does not scale"),
        (blocks(), {"names": ["a"]}, "a mapping such as"),
        (blocks(), {"pins": ["small=5"]}, "from label to region id"),
    ],
)
def test_what_is_no_known_source_is_refused(source, options, message):
    with pytest.raises(labeler.LabelerError, match=message):
        labeler.label(source, PAIR, **options)


def test_a_bare_volume_is_not_silently_given_patient_axes():
    spec = {"labels": {"a": {}, "b": {}}, "relations": ["a superior_to b"]}
    assert "has no patient axes" in labeler.label(volume(), spec).warnings[0]
    assert not labeler.label(nibabel.Nifti1Image(volume(), AFFINE), spec).warnings


def test_what_is_mended_is_of_the_kind_that_was_given():
    names, swapped = {4: "box", 9: "rod"}, np.select([volume() == 4, volume() == 9], [9, 4])
    array = labeler.check(volume(), BLOCKS, names=names, spacing=(3, 2, 0.5)).mended()
    assert (array.dtype, np.array_equal(array, swapped)) == (np.int16, True)

    image = labeler.check(nibabel.Nifti1Image(volume(), AFFINE), BLOCKS, names=names).mended()
    assert np.array_equal(image.dataobj, swapped) and np.array_equal(image.affine, AFFINE)

    itk = SimpleITK.GetImageFromArray(volume())
    itk.SetSpacing((3, 2, 0.5))
    image = labeler.check(itk, BLOCKS, names=names).mended()
    assert np.array_equal(SimpleITK.GetArrayFromImage(image), swapped)
    assert image.GetSpacing() == itk.GetSpacing() and labeler.check(image, BLOCKS, names=names).ok

    table = pd.DataFrame({"x": [1, 2], "y": 0, "size": [20, 200], "label": [2, 1]}, [7, 3])
    audit = labeler.check(table, PAIR, names={1: "small", 2: "large"})
    assert audit.mended().equals(table.assign(label=[1, 2])) and list(table["label"]) == [2, 1]
