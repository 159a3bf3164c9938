"""Lobes, discs, patches across a midline, strays and true variants, in maps drawn with NumPy."""

import nibabel
import numpy as np
import pytest

import labeler
from labeler.regions.parts import beyond, pixels
from labeler.regions.runs import from_mask
from tests.samples import read_csv, save
from tests.volumes import AFFINE, read, renamed, torso, write

X, Y, Z = np.mgrid[:60, :40, :50]  # towards the patient's right, front and head
LOBES = {
    1: "lung_upper_lobe_left",
    2: "lung_lower_lobe_left",
    3: "lung_upper_lobe_right",
    4: "lung_middle_lobe_right",
    5: "lung_lower_lobe_right",
}
HALVES = {
    "labels": {side: {"connected": True} for side in ("left half", "right half")},
    "relations": ["left half patient_left_of right half"],
}


def check(array, names, spec="body-ct", affine=None):
    image = nibabel.Nifti1Image(array, np.diag([5.0, 5, 5, 1]) if affine is None else affine)
    audit = labeler.check(image, spec, names=names, time_limit=None)
    return audit, np.asarray(audit.mended().dataobj)


def ball(x, y, z, radii):
    return sum(((a - b) / r) ** 2 for a, b, r in zip((X, Y, Z), (x, y, z), radii, strict=True)) < 1


def lungs():
    """They meet by a narrow bridge in front."""
    array, is_upper = np.zeros(X.shape, np.uint8), Z + Y > 42
    inside = ball(17, 20, 25, (10, 14, 19)) | ball(42, 20, 25, (10, 14, 19))
    inside |= ball(29.5, 25, 32, (10, 2, 2))
    array[inside] = np.where(X < 30, 2 - is_upper, np.where(is_upper, 4 - (Z > 26), 5))[inside]
    return array


@pytest.mark.parametrize(
    "table", [(2, 1, 3, 4, 5), (1, 3, 2, 4, 5), (1, 2, 2, 4, 5), (3, 2, 3, 4, 5)]
)
def test_lobes_that_are_swapped_or_share_an_id_across_the_midline_are_put_right(table):
    audit, mended = check(np.uint8([0, *table])[lungs()], LOBES)
    assert (audit.ok, np.array_equal(mended, lungs())) == (False, True)


def test_an_experiment_swaps_lobes_and_counts_them_alone(cli):
    array = lungs()
    array[28:32, 2:6, 20:24] = 6
    values = {name: value for value, name in LOBES.items()} | {"vertebrae_T10": 6}
    write("lungs.nii.gz", array, values, np.diag([5.0, 5, 5, 1]))
    study = {"spec": "body-ct", "data": {"inputs": "lungs.nii.gz"}, "fault": "swap"}
    assert cli("run", save("a.yaml", study | {"fault_in": "lobe"}), "--out", "out").status == 0
    found = {row["metric"]: float(row["value"]) for row in read_csv("out/metrics.csv")}
    shares = np.bincount(array.ravel())[1:6] / np.isin(array, list(LOBES)).sum()
    assert np.abs(shares[:, None] + shares - (1 - found["right_before"])).min() < 1e-4
    assert found["right_after"] == 1


def test_a_lobe_under_its_neighbours_id_is_flagged_and_one_that_is_gone_is_noted():
    assert check(lungs(), LOBES)[0].warnings == []
    whole = np.pad(lungs(), 9)
    audit, copy = check(merged := np.uint8([0, 2, 2, 3, 4, 5])[whole], LOBES)
    assert "no region is lung_upper_lobe_left" in audit.violations[0].message
    assert audit.outcome == "unchanged" and np.array_equal(copy, merged)
    audit, _ = check(np.uint8([0, 0, 2, 3, 4, 5])[whole], LOBES)
    assert audit.ok and "has no lung_upper_lobe_left" in audit.warnings[0]


@pytest.mark.parametrize("is_stated", [False, True])
def test_a_patch_across_the_midline_goes_to_its_side(is_stated):
    """Between halves that touch all along, only a stated midline tells."""
    whole = ball(29.5, 20, 25, (24, 16, 20)) if is_stated else lungs() > 0
    true = (whole * (1 + (X > 29))).astype(np.uint8)
    patch = (X < 35) if is_stated else ball(32, 25, 32, (14, 5, 5))
    array, names = np.where(patch & whole, 1, true), dict(enumerate(HALVES["labels"], 1))
    spec = labeler.load_spec(HALVES)
    if is_stated:
        assert check(array, names, spec)[0].ok
        labels = {x: {"connected": True, "midline": "10 mm"} for x in HALVES["labels"]}
        spec = labeler.load_spec(HALVES | {"labels": labels})
    assert check(true, names, spec)[0].ok
    assert np.array_equal(check(array, names, spec)[1], true)


def test_a_plane_cuts_runs_as_it_cuts_pixels():
    rng = np.random.default_rng(0)
    mask = rng.random((5, 6, 7)) < 0.7
    for normal in [*rng.normal(size=(20, 3)), np.array([1.0, 0, 0])]:
        points = np.argwhere(mask)
        cut = pixels(beyond(from_mask(mask), mask.shape, normal, 0.5), mask.shape)
        assert np.array_equal(cut, points[points @ normal > 0.5])


def column(levels):
    """From the head: a disc, then a vertebra, and so on down to a sacrum."""
    array, names = np.zeros((40, 40, 20 * len(levels) + 10), np.uint8), {1: "sacrum"}
    array[8:32, 8:32, 6:26] = 1
    for i, (level, below) in enumerate(zip(levels[::-1], ["S", *levels[::-1]], strict=False)):
        names |= {2 * i + 2: f"{level}-{below}", 2 * i + 3: level}
        array[11:29, 11:29, 26 + 17 * i : 29 + 17 * i] = 2 * i + 2
        array[10:30, 10:30, 29 + 17 * i : 43 + 17 * i] = 2 * i + 3
    return array, names


def test_discs_move_with_their_vertebrae_and_the_shift_is_one_line():
    array, wrong = column(["T11", "T12", "L1", "L2", "L3", "L4"])
    right = column(["T12", "L1", "L2", "L3", "L4", "L5"])[1]
    wrong[2] = "L4-L5"
    audit, _ = check(array, wrong, affine=AFFINE)
    spec = labeler.load_spec("body-ct")
    assert audit.names == {str(value): spec.label_for(name) for value, name in right.items()}
    assert [x.message for x in audit.violations if x.rule == "disputed"] == [
        "vertebrae_T11 to L4 and their discs were one level too high: "
        "renamed, so they are now vertebrae_T12 to L5"
    ]
    assert min(audit.confidence.values()) > 0.8


def test_two_discs_under_one_id_are_parted():
    true, names = column(["L2", "L3", "L4", "L5"])
    assert np.array_equal(check(np.where(true == 4, 6, true), names, affine=AFFINE)[1], true)


@pytest.mark.parametrize(
    ("is_kept", "note"),
    [
        (lambda name: name != "rib_left_8", "has no rib_left_8 between"),
        (lambda name: name.endswith(("T6", "T8", "L2")), "only some"),
    ],
)
def test_a_resected_rib_and_a_selection_pass_with_a_note(is_kept, note):
    array, values = torso()
    array[~np.isin(array, [value for name, value in values.items() if is_kept(name)])] = 0
    audit, _ = check(array, {value: name for name, value in values.items()}, affine=AFFINE)
    assert audit.ok and note in audit.warnings[0]


def test_four_lumbar_vertebrae_pass_with_a_note(data):
    path = data / "volumes/true/s0001.nii.gz"
    array, values = read(path)
    array = renamed(array, values, {"vertebrae_S1": "sacrum", "vertebrae_L5": "sacrum"})
    names = {value: name for name, value in values.items()}
    audit, _ = check(array, names, affine=nibabel.load(path).affine)
    assert audit.ok and "has no vertebrae_L5" in audit.warnings[0]


def merged(data, subject, lost, kept):
    """A real map with two objects under one name: its audit, and the share of the first that the
    repair puts right."""
    path = data / f"volumes/true/{subject}.nii.gz"
    true, values = read(path)
    names = {value: name for name, value in values.items()}
    audit, mended = check(
        renamed(true, values, {lost: kept}), names, affine=nibabel.load(path).affine
    )
    own = [value for value, name in audit.legend.items() if name == lost]
    return audit, np.isin(mended[true == values[lost]], own).mean()


def test_two_vertebrae_beside_a_missing_name_are_parted_and_the_others_keep_theirs(data):
    """This subject's S1 breaks soft rules, which a shift of all below the hole would meet."""
    audit, share = merged(data, "csp0378", "vertebrae_L1", "vertebrae_T12")
    assert share > 0.99 and set(audit.suggested.values()) <= {"vertebrae_L1"}


def test_two_vertebrae_under_one_name_do_not_pass_though_no_usual_name_is_free(data):
    audit, _ = merged(data, "csp0033", "vertebrae_L6", "vertebrae_L5")
    assert [x.rule for x in audit.violations] == ["vertebrae_L5 has one core"]
    assert not audit.ok and not audit.suggested


@pytest.mark.parametrize(
    ("whole", "name", "way"),  # the top, the bottom and the front of a vertebra
    [("L2", "T12", (0, -1, 0)), ("L4", "S1", (0, 1, 0)), ("L4", "S1", (-1, 0, 0))],
)
def test_a_part_named_beyond_the_end_of_the_column_shifts_no_name(data, whole, name, way):
    """The map has L1 to L5 and nothing else, so no rib or sacrum holds the names in place."""
    path = data / "volumes/true/verse005.nii.gz"
    true, values = read(path)
    given, own = true.copy(), np.argwhere(true == values[f"vertebrae_{whole}"])
    given[tuple(own[own @ way > np.quantile(own @ way, 0.6)].T)] = 99
    names = {value: x for x, value in values.items()} | {99: name}
    audit, mended = check(given, names, affine=nibabel.load(path).affine)
    assert not audit.ok and (mended == true)[true > 0].mean() > 0.99


def test_the_base_of_a_lung_gets_a_name_of_its_own_side(data):
    audit, share = merged(data, "s0001", "lung_lower_lobe_left", "lung_middle_lobe_right")
    assert share > 0.99 and list(audit.suggested.values()) == ["lung_lower_lobe_left"]


def organs():
    return (ball(40, 20, 25, (13, 13, 13)) + 2 * ball(12, 20, 25, (6, 6, 6))).astype(np.uint8)


@pytest.mark.parametrize("value", [1, 3])
def test_a_stray_piece_and_a_label_that_is_only_a_speck_go(value):
    array, fine = organs().repeat(2, 0).repeat(2, 1).repeat(2, 2), np.diag([2.5, 2.5, 2.5, 1])
    stray = array.copy()
    stray[80, 10:12, 10 : 16 if value == 1 else 12] = value
    audit, mended = check(stray, {1: "liver", 2: "spleen", 3: "stomach"}, affine=fine)
    assert (audit.ok, np.array_equal(mended, array)) == (False, True)


def test_hundreds_of_specks_are_swept_up_and_leave_no_holes():
    array = organs()
    is_free = (X % 3 == 0) & (Y % 3 == 0) & (Z % 3 == 0) & ~ball(12, 20, 25, (9, 9, 9))
    is_clear = ~ball(40, 20, 25, (15, 15, 15)) | ball(40, 20, 25, (11, 11, 11))
    mended = check(np.where(is_free & is_clear, 2, array), {1: "liver", 2: "spleen"})[1]
    assert np.array_equal(mended, array)


def test_a_repair_that_is_a_toss_is_not_made():
    labels = {name: {"connected": True, "optional": True} for name in "abc"}
    audit, mended = check((organs() > 0).astype(np.uint8), {1: "a"}, {"labels": labels})
    assert (audit.violations[0].rule, mended.max()) == ("guess", 1)


def test_an_experiment_scores_a_map_against_a_truth_in_another_axis_order(cli):
    values = {name: value for value, name in LOBES.items()}
    affine = np.diag([5.0, 5, 5, 1])
    write("maps/a-1.nii", np.uint8([0, 2, 1, 3, 4, 5])[lungs()], values, affine)
    write(
        "a.nii", lungs().transpose(2, 0, 1)[::-1], values, affine[:, [2, 0, 1, 3]] * [-1, 1, 1, 1]
    )
    data = {"inputs": "maps/a-1.nii", "truth": "{scene}.nii", "subject": "^[a-z]+"}
    cli(
        "run",
        save("study.yaml", {"spec": "body-ct", "fault": "none", "data": data}),
        "--out",
        "out",
    )
    found = {row["metric"]: float(row["value"]) for row in read_csv("out/metrics.csv")}
    assert [found[x] for x in ("right_before", "right_after", "made_worse")] == [0.5, 1, 0]
