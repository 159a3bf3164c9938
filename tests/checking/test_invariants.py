"""What holds of mending whatever the map: right ones stay, and how one is stored plays no part."""

import nibabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import labeler
from labeler.checking.mending.samples import sampled
from labeler.regions.runs import from_mask
from labeler.regions.scene import Frame
from tests.checking.test_mending import FAULTS
from tests.volumes import AFFINE, torso

SPEC = labeler.load_spec("body-ct")
CODES = {label: code for code, label in enumerate(SPEC.labels, 1)}
seeds = st.integers(0, 2**32).map(np.random.default_rng)
faults = st.sampled_from([fault for fault, _ in FAULTS.values()])


def mend(image, names, spec=SPEC):
    """The audit, and its copy with one value for each label, whatever the input's."""
    audit = labeler.check(image, spec, names=names, time_limit=None)
    table = np.zeros(256, np.uint8)
    table[list(audit.legend)] = [CODES[SPEC.label_for(name)] for name in audit.legend.values()]
    copy = audit.mended()
    return audit, nibabel.Nifti1Image(table[np.asarray(copy.dataobj)], copy.affine)


def coded(array, values, affine=AFFINE):
    table = np.zeros(256, np.uint8)
    table[list(values.values())] = [CODES[name] for name in values]
    return nibabel.Nifti1Image(table[array], affine), dict(enumerate(CODES, 1))


def crop(array, rng):
    centre = rng.choice(np.argwhere(array))
    sides = np.ceil(array.shape * 2 ** rng.uniform(-5, 1, 3)).astype(int)
    low = (centre - rng.integers(sides)).clip(0)
    return array[tuple(slice(a, a + side) for a, side in zip(low, sides, strict=True))]


@settings(max_examples=40)
@given(seeds)
def test_a_crop_of_a_right_map_is_not_harmed(rng):
    array, values = torso()
    image, names = coded(crop(array, rng), values)
    assert np.array_equal(mend(image, names)[1].dataobj, image.dataobj)


@settings(max_examples=6)
@given(seeds, st.integers(0, 2))
def test_nor_is_one_with_thick_slices_and_only_some_structures(rng, axis):
    array, values = torso()
    kind = rng.choice(["rib_left", "rib_right", "rib", "vertebrae"])
    array[np.isin(array, [value for name, value in values.items() if name.startswith(kind)])] = 0
    steps = 1 + (np.arange(4) == axis)
    image, names = coded(array[:: steps[0], :: steps[1], :: steps[2]], values, AFFINE * steps)
    audit, copy = mend(image, names)
    assert audit.outcome == "ok" and np.array_equal(copy.dataobj, image.dataobj)


@settings(max_examples=25)
@given(seeds, faults)
def test_a_cropped_fault_loses_no_bone_and_the_outcome_is_that_of_a_second_check(rng, fault):
    array, values = torso()
    image, names = coded(crop(fault(array, values), rng), values)
    audit, copy = mend(image, names)
    again, twice = mend(copy, names)
    assert np.count_nonzero(image.dataobj) - np.count_nonzero(copy.dataobj) <= 64  # the island
    assert again.ok == (audit.outcome in ("ok", "mended"))
    assert np.array_equal(twice.dataobj, copy.dataobj)


@settings(max_examples=6)
@given(seeds, faults)
def test_axes_values_spellings_and_unused_labels_change_nothing(rng, fault):
    array, values = torso()
    image, names = coded(fault(array, values), values)
    order = np.column_stack([rng.permutation(3), rng.choice([-1, 1], 3)])
    table = np.append(0, 1 + rng.permutation(255)).astype(np.uint8)
    turned = image.as_reoriented(order)
    other = nibabel.Nifti1Image(table[np.asarray(turned.dataobj)], turned.affine)
    aliases = {int(table[CODES[x]]): str(rng.choice([x, *SPEC.labels[x].aliases])) for x in values}
    beads = [f"bead_{n}" for n in range(40)]
    unused = {f"labels.{name}": {"optional": True, "kind": "bead"} for name in beads}
    spec = labeler.change_spec(SPEC, unused | {"relations+": [{"run": beads}]})
    expected = mend(image, names)[1].as_reoriented(order)
    assert np.array_equal(mend(other, aliases, spec)[1].dataobj, expected.dataobj)


@pytest.mark.parametrize("seed", range(3))
def test_specks_under_any_names_do_not_decide_whether_the_table_fits(seed):
    (array, values), rng = torso(), np.random.default_rng(seed)
    array[~np.isin(array, [value for name, value in values.items() if "_L" in name])] = 0
    true = coded(array, values)[0]
    for value, level in enumerate(["C1", "C2", "C3", "C4", "C5", "C6", "C7", "T1", "T2"], 200):
        array[tuple(rng.choice(np.argwhere(array)))] = values[f"vertebrae_{level}"] = value
    audit, copy = mend(*coded(array, values))
    assert audit.outcome == "mended" and np.array_equal(copy.dataobj, true.dataobj)


@pytest.mark.parametrize("seed", range(4))
def test_depth_is_the_distance_to_the_outside_within_the_frame(seed):
    rng, steps = np.random.default_rng(seed), np.array([2.0, 1.0, 1.5])
    mask = ndimage.gaussian_filter(rng.normal(size=(9, 14, 12)), 2) > 0
    frame = Frame(mask.shape, np.column_stack([np.eye(3)[::-1], np.zeros(3)]))
    samples = sampled([from_mask(mask)], np.array([0]), frame, steps, 1)
    assert np.allclose(samples.depth, ndimage.distance_transform_edt(mask, steps)[mask])
