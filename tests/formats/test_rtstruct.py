"""Structure sets that scikit-image traces from label maps, which are then the oracle."""

from pathlib import Path

import nibabel
import numpy as np
import pydicom
import pytest
from pydicom import Dataset
from scipy.spatial.transform import Rotation
from skimage.measure import find_contours

import labeler
from tests.formats import dicoms
from tests.samples import save
from tests.volumes import AFFINE, torso, write

pytestmark = pytest.mark.usefixtures("cli")
LPS = np.diag([-1, -1, 1, 1]) @ AFFINE
ONE = {"labels": {"ring": {}}}


def made(**fields):
    item = Dataset()
    item.update(fields)
    return item


def structure_set(path, structures):
    """From names to lists of contours."""
    header = made(SOPClassUID=pydicom.uid.RTStructureSetStorage, SOPInstanceUID="1.2.3")
    header.update({"Modality": "RTSTRUCT", "PatientName": "Zoë", "ApprovalStatus": "APPROVED"})
    header.SpecificCharacterSet = "ISO_IR 100"
    numbered = list(enumerate(structures.items(), 1))
    header.StructureSetROISequence = [made(ROINumber=n, ROIName=x) for n, (x, _) in numbered]
    header.ROIContourSequence = [
        made(
            ReferencedROINumber=n,
            ROIDisplayColor=[n, 0, 0],
            ContourSequence=[
                made(
                    ContourGeometricType="CLOSED_PLANAR",
                    ContourData=np.round(x, 3).ravel().tolist(),
                )
                for x in contours
            ],
        )
        for n, (_, contours) in numbered
    ]
    header.file_meta = pydicom.FileMetaDataset()
    header.file_meta.TransferSyntaxUID = pydicom.uid.ImplicitVRLittleEndian
    return dicoms.written(header, path)


def traced(mask, affine):
    """`mask` has its slices on the last axis."""
    return [
        nibabel.affines.apply_affine(affine, np.c_[loop[:-1] - 1, np.full(len(loop) - 1, k)])
        for k in np.flatnonzero(mask.any((0, 1)))
        for loop in find_contours(np.pad(mask[..., k], 1) * 1.0, 0.5)
    ]


def square(half, z):
    return np.c_[half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]), np.full(4, z)]


def volume_and_place(path, **options):
    spec = ONE | {"measurements": {}}
    scene = labeler.label(path, spec, **options)._outcome.problem.scene
    (row,) = labeler.label(path, spec, **options).records()
    return row["size"] * abs(np.linalg.det(scene.frame.affine[:, :3])), *(row[x] for x in "xyz")


@pytest.mark.parametrize("turn", [0, 25])
def test_a_ring_has_the_volume_and_the_place_of_its_label_map(turn):
    x, y, z = np.mgrid[-30:30, -30:30, :9]
    ring = (np.hypot(x, y) < 25 - z) & (np.hypot(x - 3, y) > 9) & (z != 5)
    affine = np.diag([0.9, 0.9, 2.5, 1])
    affine[:3] = Rotation.from_euler("xz", [turn, turn], degrees=True).as_matrix() @ affine[:3]
    affine[:3, 3] = 11, -200, 70
    write("a.nii", ring.astype(np.uint8), affine=np.diag([-1, -1, 1, 1]) @ affine)
    structure_set("rs.dcm", {"ring": traced(ring, affine)})
    ours, theirs = volume_and_place("rs.dcm"), volume_and_place("a.nii")
    assert ours[0] == pytest.approx(theirs[0], rel=0.005)
    assert ours[1:] == pytest.approx(theirs[1:], abs=0.15)
    assert volume_and_place("rs.dcm", image="a.nii") == pytest.approx(theirs, rel=0.005, abs=0.15)


@pytest.mark.parametrize(
    ("heights", "length"),
    [([0, 3, 6, 9, 10.5, 12, 13.5, 15], 17.25), ([0, 5, 10, 15, 17, 19, 21], 24.5)],
)
def test_uneven_slices_each_fill_their_slab(heights, length):
    structure_set("rs.dcm", {"ring": [square(x, z) for z in heights for x in (10, 5, 10)]})
    assert volume_and_place("rs.dcm")[0] == pytest.approx(300 * length, rel=0.05)


def bones():
    array, values = torso()
    spelt = {f"vertebrae_T{n}": f"VB_T{n:02}" for n in range(1, 13)}
    spelt |= {
        f"rib_{x}_{n}": f"Rib{n:02}_{x[0].upper()}" for x in ("left", "right") for n in range(1, 13)
    }
    return {spelt[x]: traced(array == value, LPS) for x, value in values.items() if x in spelt}


def test_swapped_tg263_names_are_put_right_and_all_else_stays(cli):
    true = bones()
    structure_set("true/rs.dcm", true)
    dicoms.written(dicoms.picture(np.ones((4, 4), np.uint16)), "true/CT1.dcm")
    assert cli("check", "true", "--spec", "body-ct", "--fix", "--out", "same").status == 0
    assert Path("same/rs.dcm").read_bytes() == Path("true/rs.dcm").read_bytes()

    swap = {"Rib07_L": "Rib07_R", "Rib07_R": "Rib07_L"}
    before = pydicom.dcmread(
        structure_set("rs.dcm", {swap.get(x, x): own for x, own in true.items()})
    )
    assert cli("check", "rs.dcm", "--spec", "body-ct", "--fix", "--out", "out").status == 1
    after = pydicom.dcmread("out/rs.dcm")
    assert [roi.ROIName for roi in after.StructureSetROISequence] == list(true)
    pairs = list(zip(after.ROIContourSequence, before.ROIContourSequence, strict=True))
    assert all(new.ContourSequence == old.ContourSequence for new, old in pairs)
    assert sum(new.ROIDisplayColor != old.ROIDisplayColor for new, old in pairs) == 2
    assert (after.PatientName, after.ApprovalStatus) == ("Zoë", "UNAPPROVED")
    assert after.SOPInstanceUID != before.SOPInstanceUID


def test_a_stray_contour_is_reported_and_not_written(cli):
    faulty = bones()
    faulty["Rib07_L"] += [x + np.array([0, -90, 0]) for x in faulty["Rib07_R"]]
    done = cli(
        "check", structure_set("rs.dcm", faulty), "--spec", "body-ct", "--fix", "--out", "out"
    )
    assert (done.status, "rib_left_7" in done.out, "no new outlines" in done.out) == (1, True, True)
    assert Path("out/rs.dcm").read_bytes() == Path("rs.dcm").read_bytes()


def test_an_empty_structure_gives_up_its_name_and_faults_are_named(cli):
    sizes = {
        "labels": {"größer": {"size": [900, None]}, "small": {"size": [1, 899], "optional": True}}
    }
    path = structure_set("rs.dcm", {"small": [square(20, 0), square(20, 1)], "größer": []})
    cli("check", path, "--spec", save("s.yaml", sizes), "--fix", "--out", "out")
    assert [x.ROIName for x in pydicom.dcmread("out/rs.dcm").StructureSetROISequence] == [
        "größer",
        "small",
    ]
    for length in range(len(content := path.read_bytes()) - 17, 400, -23):
        with pytest.raises(labeler.LabelerError, match=r"cut\.dcm"):
            labeler.check(save("cut.dcm", content[:length]), sizes)
    crossed = structure_set("x.dcm", {"small": [square(9, 0), square(9, 0)[:, ::-1]]})
    with pytest.raises(labeler.LabelerError, match="parallel"):
        labeler.check(crossed, sizes)


def test_rt_utils_contours_hold_their_rims_and_a_scan_says_how_thick_a_plane_is():
    mask = np.zeros((20, 20, 9), np.uint8)
    mask[2:7, 2:7, [1, 7]], mask[10, 3:9, 1], mask[11, 12, 7] = 1, 1, 1
    block, line = [[2, 2], [6, 2], [6, 6], [2, 6]], [[10, 3], [10, 8]]
    loops = [(block, 1), (block, 7), (line, 1), ([[11, 12]], 7)]
    contours = [nibabel.affines.apply_affine(LPS, np.c_[x, [k] * len(x)]) for x, k in loops]
    header = pydicom.dcmread(structure_set("rs.dcm", {"ring": contours}))
    header.ManufacturerModelName = "rt-utils"
    header.save_as("rs.dcm")
    assert volume_and_place("rs.dcm", image=write("a.nii", mask)) == pytest.approx(
        volume_and_place("a.nii")
    )
    assert "too few planes" in labeler.label("rs.dcm", ONE).warnings[0]


def volumes(structures, maker=None, kind=None):
    """In cubic millimetres, with each one's height and the warnings."""
    header = pydicom.dcmread(structure_set("a.dcm", structures))
    header.ManufacturerModelName = maker
    for contour in header.ROIContourSequence[0].ContourSequence[1:-1] if kind else ():
        contour.ContourGeometricType = kind
    header.save_as("a.dcm")
    result = labeler.label("a.dcm", {"labels": {"a": {"count": [0, None]}}}, names="none")
    rows = result.records()
    return [x.get("size_mm3") for x in rows], [x["z"] for x in rows], " ".join(result.warnings)


@pytest.mark.parametrize("offset", [0, 0.2, 0.7, 1, 1.5])
def test_a_volume_does_not_depend_on_another_structures_planes(offset):
    boxes = {x: [square(5, z + 3 * n) for n in range(6)] for x, z in (("a", 0), ("b", offset))}
    assert volumes(boxes | {"c": [square(5, 30)]})[0] == pytest.approx([1800, 1800, 300])


@pytest.mark.filterwarnings("ignore:The value length")
def test_interpolated_contours_count_and_other_types_are_named():
    box = {"a": [square(5, 3 * n) for n in range(6)]}
    assert volumes(box, kind="INTERPOLATED_PLANAR")[0] == pytest.approx([1800])
    assert "type SKETCH are left out" in volumes(box, kind="SKETCH")[2]


def test_the_gaps_between_lone_slices_are_no_thickness():
    _, heights, warnings = volumes({str(z): [square(5, z)] for z in (0, 42, 96)})
    assert heights == pytest.approx([0, 42, 96]) and "too few planes" in warnings


@pytest.mark.parametrize("turn", [0, 6, -30])
@pytest.mark.parametrize(
    "corners",
    [
        [[0, 0], [5, 0], [5, 1], [2, 1], [1, 2], [1, 4], [0, 4]],  # through the pixels' centres
        [[0, 0], [6, 0], [6, 1], [5, 1], [5, 3], [1, 3], [1, 5], [0, 5]],  # along their edges
    ],
)
def test_a_traced_mask_of_18_pixels_comes_back_whole(turn, corners):
    flat = np.c_[np.multiply(corners, 0.8), np.zeros(len(corners))]
    loop = Rotation.from_euler("z", turn, degrees=True).apply(flat)
    sizes = volumes({"a": [loop + [0, 0, 2 * n] for n in range(3)]}, "rt-utils")[0]  # noqa: RUF005
    assert sizes == pytest.approx([18 * 0.8**2 * 6], rel=0.01)


def test_a_traced_box_is_not_one_pixel():
    sizes, _, warnings = volumes({"a": [square(9, 2 * n) for n in range(3)]}, "rt-utils")
    assert sizes == pytest.approx([18 * 18 * 6]) and "too small" in warnings
