"""Mending is general: a 2-D label map of discs, and a user's own spec."""

import numpy as np
import pytest
from skimage.draw import disk

from tests.samples import save

NAMES = ["first", "second", "third", "fourth"]
PLAIN = {
    "labels": {name: {"size": [950, 1600], "value": i + 1} for i, name in enumerate(NAMES)},
    "relations": [{"order": NAMES, "by": "left_of"}],
}
WHOLE = {
    "labels": {
        name: label | {"connected": True, "core": True, "optional": True}
        for name, label in PLAIN["labels"].items()
    },
    "relations": [{"run": NAMES, "by": "left_of"}],
}


def beads():
    array = np.zeros((120, 400), np.uint8)
    for value in range(1, 5):
        array[disk((40, 38 * value), 20)] = value
    return array


def merged(array):
    array[array == 3] = 2


def parted(array):
    array[(array == 3) & (np.arange(400) < 112)] = 2


def islanded(array):
    array[disk((100, 385), 10)] = 1


def swapped(array):
    array[:] = np.array([0, 1, 3, 2, 4], np.uint8)[array]


@pytest.mark.parametrize("spec", [PLAIN, WHOLE], ids=["sizes alone", "whole objects"])
@pytest.mark.parametrize("fault", [merged, parted, islanded, swapped])
def test_beads_are_mended(cli, spec, fault):
    fault(array := beads())
    np.save("a.npy", array)
    assert (
        cli("check", "a.npy", "--spec", save("s.yaml", spec), "--fix", "--out", "out").status == 1
    )
    assert (np.load("out/a.npy") != beads()).sum() <= 0.05 * (array != beads()).sum()
    assert cli("check", "out/a.npy", "--spec", "s.yaml").status == 0


@pytest.mark.parametrize("spec", [PLAIN, WHOLE], ids=["sizes alone", "whole objects"])
def test_one_bead_under_two_ids_is_joined(cli, spec):
    array = beads()
    array[(array == 2) & (np.arange(120) < 38)[:, None]] = 9
    np.save("a.npy", array)
    names = {str(value): name for value, name in enumerate(NAMES, 1)} | {"9": "second"}
    save("a.npy.names.json", {"format": 1, "names": names})
    cli("check", "a.npy", "--spec", save("s.yaml", spec), "--fix", "--out", "out")
    assert np.array_equal(np.load("out/a.npy"), beads())


def test_a_small_island_is_a_fault_only_where_the_label_must_be_one_piece(cli):
    array = beads()
    array[100:104, 60:64] = 2
    np.save("a.npy", array)
    assert cli("check", "a.npy", "--spec", save("s.yaml", PLAIN)).status == 0
    (record,) = cli("check", "a.npy", "--spec", save("s.yaml", WHOLE), "--json").records
    assert record["repairs"][0].pop("confidence") > 0.9
    assert record["repairs"] == [{"kind": "island", "regions": ["2"], "size": 16, "name": None}]


def test_a_whole_object_that_fits_no_rule_is_never_erased(cli):
    array = beads()
    array[disk((40, 165), 32)] = 4
    np.save("a.npy", array)
    done = cli("check", "a.npy", "--spec", save("s.yaml", WHOLE), "--fix", "--out", "out")
    assert (done.status, "no repair" in done.out) == (1, True)
    assert np.array_equal(np.load("out/a.npy"), array)


def test_overlapping_masks_keep_their_outlines(cli):
    from PIL import Image

    for name, column in (("first", 60), ("second", 40)):
        mask = np.zeros((120, 400), np.uint8)
        mask[disk((40, column), 20)] = 255
        save(f"masks/{name}.png", b"")
        Image.fromarray(mask).save(f"masks/{name}.png")
    (record,) = cli(
        "check", "masks", "--as", "masks", "--spec", save("s.yaml", WHOLE), "--json"
    ).records
    assert (record["ok"], record["repairs"]) == (False, [])
