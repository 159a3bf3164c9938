from itertools import permutations

import nibabel
import nrrd
import numpy as np
import pytest

import labeler
from tests.samples import ROOT, best, save

SPEC = {
    "labels": {"top": {"size": ["0.16 ml", "0.17 ml"]}, "front": {}, "left": {}},
    "relations": ["top superior_to front", "front anterior_to left", "left patient_left_of front"],
}
RAS = np.array([[1.0, 0, 0, 10], [0, 2, 0, 20], [0, 0, 3, 30], [0, 0, 0, 1]])


def anatomy(top=4, front=5, left=6):
    volume = np.zeros((12, 13, 14), np.int16)
    volume[5:8, 5:8, 10:13], volume[8:11, 9:12, 2:4], volume[1:3, 2:4, 2:5] = top, front, left
    return volume


def test_every_axis_order_gives_the_same_answer(tmp_path):
    for number, axes in enumerate(permutations(range(3))):
        turned = nibabel.Nifti1Image(anatomy(), RAS).as_reoriented(
            np.c_[axes, [1, -1, (-1) ** number]]
        )
        turned.to_filename(tmp_path / "a.nii")
        result = labeler.label(tmp_path / "a.nii", SPEC)
        assert best(result) == {"4": "top", "5": "front", "6": "left"}
        assert [result.records()[0][axis] for axis in "xyz"] == [-16, -32, 63]


def test_nifti_keeps_its_affine_and_header(cli):
    image = nibabel.Nifti1Image(anatomy(), RAS)
    image.header["descrip"] = b"kept"
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension(6, b"a remark"))
    image.to_filename("a.nii.gz")
    cli("label", "a.nii.gz", "--spec", save("s.yaml", SPEC), "--out", "out")
    copy = nibabel.load("out/a/a.nii.gz")
    assert (np.asarray(copy.dataobj) == anatomy(1, 2, 3)).all()
    assert copy.header.binaryblock == nibabel.load("a.nii.gz").header.binaryblock
    assert copy.header.extensions[0].content == b"a remark"


def test_nrrd_keeps_its_space_and_header(cli):
    header = {
        "space": "right-anterior-superior",
        "space directions": RAS[:3, :3],
        "space origin": RAS[:3, 3],
        "note": "kept",
    }
    nrrd.write("a.nrrd", anatomy(), header)
    (record,) = cli(
        "label", "a.nrrd", "--spec", save("s.yaml", SPEC), "--json", "--out", "out"
    ).records
    assert [record["regions"][0][axis] for axis in "xyz"] == [-16, -32, 63]
    voxels, kept = nrrd.read("out/a/a.nrrd")
    assert (voxels == anatomy(1, 2, 3)).all()
    assert all(np.array_equal(kept[key], value) for key, value in header.items())


def test_slicers_segment_names_follow_the_voxels(cli):
    header = {"space": "RAS", "space directions": RAS[:3, :3]}
    for number, value in enumerate((6, 4, 5)):
        header |= {f"Segment{number}_LabelValue": str(value), f"Segment{number}_Name": "old"}
    nrrd.write("a.seg.nrrd", anatomy(), header)
    cli("label", "a.seg.nrrd", "--spec", save("s.yaml", SPEC), "--out", "out")
    kept = nrrd.read_header("out/a/a.seg.nrrd")
    assert [(kept[f"Segment{n}_LabelValue"], kept[f"Segment{n}_Name"]) for n in range(3)] == [
        ("3", "left"),
        ("1", "top"),
        ("2", "front"),
    ]


def test_a_time_series_is_refused(tmp_path):
    nibabel.Nifti1Image(np.zeros((3, 3, 3, 2), np.uint8), RAS).to_filename(tmp_path / "a.nii")
    with pytest.raises(labeler.LabelerError, match=r"a\.nii: has the shape \(3, 3, 3, 2\)"):
        labeler.label(tmp_path / "a.nii", SPEC)


def test_the_abdomen_is_named_from_scrambled_ids(data, tmp_path):
    image = nibabel.load(data / "files/nifti/abdomen-labels.nii.gz")
    scramble = np.append(0, 1 + np.random.default_rng(0).permutation(200)).astype(np.uint8)
    nibabel.Nifti1Image(scramble[np.asarray(image.dataobj)], image.affine).to_filename(
        tmp_path / "a.nii"
    )
    expected = dict(
        zip(range(33, 25, -1), ["T11", "T12", "L1", "L2", "L3", "L4", "L5", "S1"], strict=True)
    )
    expected |= {
        first + i: f"{side}_rib_{7 + i}"
        for side, first in (("left", 98), ("right", 110))
        for i in range(6)
    }
    found = best(labeler.label(tmp_path / "a.nii", ROOT / "configs/specs/abdomen.yaml"))
    assert found == {str(scramble[value]): name for value, name in expected.items()}
