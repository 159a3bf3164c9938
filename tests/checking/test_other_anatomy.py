"""Things that are no spine are mended from a spec alone; and a count that is open stays open."""

import nibabel
import numpy as np
import pytest

import labeler
from tests.checking.test_mending import give
from tests.checking.test_reported_faults import check
from tests.samples import read_csv
from tests.volumes import AFFINE, renamed, torso, write

MILLIMETRES = np.eye(4)
KIDNEYS = {"labels": {"kidney": {"count": [1, 2], "connected": True}}}


def feet(sides):
    """Each has a heel and four toes, which are 4 mm apart."""
    array = np.zeros((120, 60, 24), np.uint8)
    for value, x in ((1, 10), (3, 72)):
        array[x + 8 : x + 28, 8:22, 6:18] = value
        for toe in range(4):
            array[x + 10 * toe : x + 10 * toe + 6, 26:52, 8:14] = value + 1
    names = [f"{bone} {side}" for side in sides for bone in ("heel", "toes")]
    labels = {name: {"kind": name[:4], "connected": "8 mm"} for name in names}
    rules = [f"{a} patient_left_of {b}" for a, b in zip(names[:2], names[2:], strict=True)]
    return array, dict(enumerate(names, 1)), {"labels": labels, "relations": rules}


@pytest.mark.parametrize(
    ("sides", "declared"),
    [(("left", "right"), {}), (("L", "R"), {}), (("port", "bow"), {"sides": ["port", "bow"]})],
)
def test_both_feet_under_one_sides_values_are_parted_toes_and_all(sides, declared):
    true, names, spec = feet(sides)
    audit, copy = check(np.where(true > 2, true - 2, true), names, spec | declared, MILLIMETRES)
    assert audit.outcome == "mended" and np.array_equal(copy, true)


def test_classes_and_pieces_go_together():
    true, names, spec = feet(("left", "right"))
    for name, label in spec["labels"].items():
        label["class"] = name[:4]
    array = np.where(true > 2, true - 2, true)
    audit, copy = check(array, names, spec | {"names_as_class": True}, MILLIMETRES)
    assert not audit.ok and np.array_equal(copy > 0, true > 0)


@pytest.mark.parametrize("side", ["right", "R"])
def test_a_second_kidney_takes_its_twins_name_however_that_is_spelt(side):
    left, right = "kidney_" + {"right": "left", "R": "L"}[side], f"kidney_{side}"
    highest = {"spleen": 150, left: 150, right: 170}
    spec = {"labels": {name: {"optional": True, "size": [50, x]} for name, x in highest.items()}}
    table = {"x": [0, 100], "y": [0, 0], "size": [100, 100], "label": [left, left]}
    assert list(labeler.check(table, spec).suggested.values()) == [right]


def test_two_organs_may_share_a_value_and_keep_it_when_a_speck_goes():
    true = np.zeros((60, 30, 30), np.uint8)
    true[8:20, 8:20, 8:20] = true[38:50, 8:20, 8:21] = 1
    assert check(true, {1: "kidney"}, KIDNEYS)[0].outcome == "ok"
    specked = true.copy()
    specked[27:30, 23:26, 23:26] = 1
    audit, copy = check(specked, {1: "kidney"}, KIDNEYS)
    assert audit.outcome == "mended" and np.array_equal(copy, true)


def test_cells_that_are_numbered_afresh_in_each_slice_are_joined_across_an_empty_one():
    true, array = np.zeros((2, 70, 30, 7), np.uint8)
    for cell in range(3):
        for z in (0, 1, 2, 4, 5, 6):
            where = slice(6 + 22 * cell, 18 + 22 * cell), slice(9, 21), z
            true[where], array[where] = cell + 1, (cell + z * (z > 3)) % 3 + 1
    spec = {"labels": {f"cell{n}": {"connected": 3, "kind": "cell"} for n in (1, 2, 3)}}
    names = dict(enumerate(spec["labels"], 1))
    assert np.array_equal(check(array, names, spec, MILLIMETRES)[1], true)
    audit, copy = check(array, names, spec, np.diag([5.0, 5, 5, 1]))  # too far apart to be joined
    assert audit.outcome == "unchanged" and np.array_equal(copy, array)


def test_an_island_at_the_frame_goes_though_its_bone_is_cut_there_too():
    array, values = torso()
    bone = np.argwhere(array == values["vertebrae_L2"])
    true = array[:, :, bone[:, 2].min() + 4 :]
    array = true.copy()
    array[:4, :4, :4] = values["vertebrae_L2"]
    audit, copy = check(array, {value: name for name, value in values.items()}, affine=AFFINE)
    assert audit.outcome == "mended" and np.array_equal(copy, true)


def test_a_split_with_nothing_to_count_from_renames_no_bone_and_offers_both_counts(cli):
    array, values = torso()
    levels = [f"vertebrae_T{n}" for n in range(4, 12)]
    array[~np.isin(array, [values[name] for name in levels[1:]])] = 0
    array = renamed(array, values, dict(zip(levels[1:5], levels, strict=False)))
    array = give(array, values, "vertebrae_T7", "vertebrae_T8", 0.5, 2)
    write("maps/open.nii", array, values)
    write("maps/right.nii", *torso())
    run = cli("check", "maps", "--spec", "body-ct", "--fix", "--out", "out", "--json")
    (record,) = (x for x in run.records if not x["ok"])
    assert "the count is open" in record["violations"][0]["message"]
    above, below = str(values["vertebrae_T4"]), str(values["vertebrae_T11"])
    assert {(x["suggested"].get(above), x["suggested"].get(below)) for x in record["readings"]} == {
        ("vertebrae_T5", None),
        (None, "vertebrae_T10"),
    }
    assert np.array_equal(nibabel.load("out/open.nii").dataobj, array)
    assert [row["outcome"] for row in read_csv("out/summary.csv")] == ["unchanged", "ok"]


def test_a_repair_that_leaves_a_fault_is_partly_mended():
    array, values = torso()
    array[array == values["vertebrae_T9"]] = 0
    array[20:24, 20:24, 30:34] = values["vertebrae_T7"]
    audit, _ = check(array, {value: name for name, value in values.items()}, affine=AFFINE)
    assert audit.outcome == "partly mended" and "vertebrae_T9" in audit.reason


def row(numbers):
    """Equal teeth from left to right, with those values; 0 leaves a gap."""
    y, x = np.mgrid[:40, : 24 * len(numbers) + 20]
    teeth = [np.hypot(x - 22 - 24 * place, (y - 20) / 1.3) < 9 for place in range(len(numbers))]
    return np.tensordot(np.uint8(numbers), teeth, 1).astype(np.uint8)


def check_row(numbers, more=None):
    tooth = {"kind": "tooth", "optional": True}
    labels = {f"t{n}": tooth | {"connected": True, "core": True, "value": n} for n in range(1, 21)}
    spec = {
        "labels": labels | dict.fromkeys(more or (), tooth),
        "relations": [{"run": list(labels), "by": "left_of"}],
    }
    return labeler.check(row(numbers), spec, names=dict(enumerate(labels, 1)), time_limit=None)


@pytest.mark.parametrize("unused", [(), ("implant",)])
@pytest.mark.parametrize(
    ("given", "first"),
    [
        ([8, 9, 10, 11, 12, 7], 8),
        ([8, 9, 10, 11, 12, 2], 8),
        ([18, 8, 9, 10, 11], 7),
        ([8, 9, 10, 17, 12, 13], 8),
        ([1, 2, 3, 4, 5, 6, 7, 1], 1),
        ([11, 12, 13, 14, 15, 17, 16], 11),
    ],
)
def test_a_name_that_is_far_off_moves_no_other(given, first, unused):
    assert np.array_equal(check_row(given, unused).mended(), row(range(first, first + len(given))))


def test_a_gap_with_room_in_it_is_reported_and_stays():
    audit = check_row([1, 2, 3, 0, 5, 6, 7, 8])
    assert (audit.outcome, audit.readings) == ("unchanged", []) and "is t4" in audit.reason


def test_objects_that_all_share_one_value_are_none_of_them_erased():
    labels = {f"t{n}": {"kind": "tooth", "connected": True, "value": n} for n in range(1, 6)}
    spec = {"labels": labels, "relations": [{"run": list(labels), "by": "left_of"}]}
    audit = labeler.check(row([1] * 5), spec, names={1: "t1"})
    assert np.array_equal(audit.mended() > 0, row([1] * 5) > 0) and audit.outcome == "mended"


def test_a_piece_like_the_twin_that_is_lacking_is_kept():
    array = np.zeros((90, 40, 60), np.uint8)
    array[8:32, 8:32, 8:32], array[58:82, 8:32, 8:32] = 1, 2
    array[15:25, 15:25, 42:52], array[65:75, 15:25, 42:52] = 1, 3
    names = {1: "kidney_right", 2: "kidney_left", 3: "gland_left", 4: "gland_right"}
    labels = {x: {"kind": x[:5], "connected": True, "optional": True} for x in names.values()}
    audit, copy = check(array, names, {"labels": labels}, MILLIMETRES)
    assert audit.outcome == "unchanged" and np.array_equal(copy, array)


def test_a_label_that_may_be_skipped_is_missed_where_there_is_room_for_it():
    array, values = torso()
    array[array == values["vertebrae_T12"]] = 0
    audit, _ = check(array, {value: name for name, value in values.items()}, affine=AFFINE)
    assert audit.outcome == "unchanged" and "no region is vertebrae_T12" in audit.reason


@pytest.mark.parametrize(
    "given", [[8, 9, 8, 9], [5, 6, 7, 8, 5, 6], [5, 6, 7, 8, 7, 8, 9], [5, 6, 9, 10]]
)
def test_two_counts_that_are_several_places_apart_are_left_open(given):
    audit = check_row(given)
    assert audit.outcome == "unchanged" and "count them yourself" in audit.reason
    assert np.array_equal(audit.mended(), row(given))
