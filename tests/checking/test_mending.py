"""Faults are put into the generated torso with plain NumPy, and the truth must come back."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import labeler
from labeler.checking.mending import pitch
from labeler.experiment.damage import inject_fault
from labeler.formats.opening import open_document
from labeler.pipeline.checking import check_scene
from labeler.pipeline.reading import load_scene, reading_for
from tests.samples import ROOT, read_csv
from tests.volumes import AFFINE, read, renamed, torso, write, wrong_voxels

LEVELS = [*(f"vertebrae_T{n}" for n in range(4, 13)), *(f"vertebrae_L{n}" for n in range(1, 7))]
SIDES = ("left", "right")


def give(array, values, name, taker, share, axis):
    """The part of an object that lies lowest along an axis."""
    where = np.argwhere(array == values[name])
    part = where[where[:, axis] <= np.quantile(where[:, axis], share)]
    array[tuple(part.T)] = values.setdefault(taker, max(values.values()) + 1)
    return array


def island(array, values):
    array[20:24, 20:24, 30:34] = values["vertebrae_T7"]
    return array


def ribs_moved(step):
    moves = {f"rib_{s}_{n}": f"rib_{s}_{n + step}" for s in SIDES for n in range(5, 13)}
    return lambda array, values: renamed(array, values, moves)


def column_moved(step):
    moves = {name: LEVELS[i + step] for i, name in enumerate(LEVELS[1:-1], 1)}
    return lambda array, values: renamed(array, values, moves)


def swapped(*pairs):
    moves = {a: b for pair in pairs for a, b in (pair, pair[::-1])}
    return lambda array, values: renamed(array, values, moves)


FAULTS = {
    "far island": (island, "island"),
    "one vertebra, two ids": (
        lambda a, v: give(a, v, "vertebrae_L2", "vertebrae_T1", 0.4, 2),
        "join",
    ),
    "one rib, two ids": (lambda a, v: give(a, v, "rib_left_8", "rib_left_2", 0.4, 1), "join"),
    "two vertebrae, one id": (
        lambda a, v: renamed(a, v, {"vertebrae_L2": "vertebrae_L3"}),
        "split",
    ),
    "T12 under the id above": (
        lambda a, v: renamed(a, v, {"vertebrae_T12": "vertebrae_T11"}),
        "split",
    ),
    "T12 under the id below": (
        lambda a, v: renamed(a, v, {"vertebrae_T12": "vertebrae_L1"}),
        "split",
    ),
    "two ribs, one id": (lambda a, v: renamed(a, v, {"rib_left_12": "rib_left_11"}), "split"),
    "part of a vertebra": (lambda a, v: give(a, v, "vertebrae_T8", "vertebrae_T9", 0.3, 2), "move"),
    "part of a rib": (lambda a, v: give(a, v, "rib_right_7", "rib_right_8", 0.3, 1), "move"),
    "the other side": (lambda a, v: give(a, v, "rib_right_7", "rib_left_7", 0.1, 1), "move"),
    "two vertebrae swapped": (swapped(("vertebrae_L1", "vertebrae_L2")), None),
    "two ribs swapped": (swapped(("rib_left_6", "rib_left_7")), None),
    "sides swapped": (swapped(*((f"rib_left_{n}", f"rib_right_{n}") for n in range(5, 13))), None),
    "ribs up": (ribs_moved(-1), None),
    "ribs down": (ribs_moved(1), None),
    "column up": (column_moved(-1), None),
    "column down": (column_moved(1), None),
}


def fixed(cli, path, spec="body-ct", out="out"):
    (record,) = cli(
        "check", path, "--spec", spec, "--fix", "--out", out, "--json", "--time-limit", "inf"
    ).records
    return record


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_is_flagged_and_mended(cli, name):
    (true, truth), (array, values), (fault, kind) = torso(), torso(), FAULTS[name]
    write("a.nii", fault(array, values), values)
    before, record = wrong_voxels("a.nii", true, truth), fixed(cli, "a.nii")
    assert (record["ok"], record["reason"]) == (False, None)
    assert [repair["kind"] for repair in record["repairs"][:1]] == [kind] * bool(kind)
    assert wrong_voxels("out/a.nii", true, truth) <= 0.05 * before


def test_a_drift_is_mended_once_and_for_all(cli):
    record = fixed(cli, ROOT / "data/torso/raw.nii.gz")
    assert record["checked"] == 30
    assert (
        wrong_voxels("out/raw.nii.gz", *torso())
        < 100
        < wrong_voxels(ROOT / "data/torso/raw.nii.gz", *torso())
    )
    assert fixed(cli, "out/raw.nii.gz", out="again")["ok"]
    assert Path("again/raw.nii.gz").read_bytes() == Path("out/raw.nii.gz").read_bytes()
    assert int(read_csv("out/summary.csv")[0]["repairs"]) == len(record["repairs"])


def test_a_lost_copy_is_written_again(cli):
    fixed(cli, ROOT / "data/torso/raw.nii.gz")
    first = Path("out/raw.nii.gz").read_bytes()
    Path("out/raw.nii.gz").write_bytes(b"")
    assert "run" not in fixed(cli, ROOT / "data/torso/raw.nii.gz")
    assert Path("out/raw.nii.gz").read_bytes() == first


def eleven_pairs(array, values):
    array[np.isin(array, [values["rib_left_12"], values["rib_right_12"]])] = 0
    return array


def thirteen_pairs(array, values):
    moves = {f"rib_{s}_{n}": f"rib_{s}_{n + 1}" for s in SIDES for n in range(5, 13)}
    moves |= {f"vertebrae_T{n}": f"vertebrae_T{n + 1}" for n in range(5, 13)}
    return renamed(array, values, moves)


def six_lumbar(array, values):
    moves = {f"rib_{s}_{n}": f"rib_{s}_{n + 1}" for s in SIDES for n in range(5, 12)}
    moves |= {name: LEVELS[i + 1] for i, name in enumerate(LEVELS[1:-1], 1)}
    return renamed(eleven_pairs(array, values), values, moves)


def specks_on_a_border(array, values):
    border = ndimage.binary_dilation(array == values["vertebrae_L3"]) & (array == 0)
    array[tuple(np.argwhere(border)[:3].T)] = values["vertebrae_L2"]
    return array


def thin_slices_at_both_edges(array, values):
    heights = [np.nonzero(array == values[f"vertebrae_{x}"])[2] for x in ("L3", "T8")]
    return array[:, :, heights[0].max() - 2 : heights[1].min() + 3]


@pytest.mark.parametrize(
    "change",
    [eleven_pairs, thirteen_pairs, six_lumbar, specks_on_a_border, thin_slices_at_both_edges],
)
def test_what_is_real_passes_untouched(cli, change):
    array, values = torso()
    write("a.nii", change(array, values), values)
    assert fixed(cli, "a.nii")["violations"] == []
    assert Path("out/a.nii").read_bytes() == Path("a.nii").read_bytes()


def test_a_level_that_nothing_anchors_keeps_its_name(cli):
    array, values = torso()
    array[~np.isin(array, [values[name] for name in LEVELS[1:7]])] = 0
    write("a.nii", column_moved(1)(array, values), values)
    assert fixed(cli, "a.nii")["ok"]


def test_a_missing_vertebra_is_reported_and_not_hidden_by_renaming(cli):
    array, values = torso()
    array[np.isin(array, [values["vertebrae_L1"], values["sacrum"]])] = 0
    record = fixed(cli, write("a.nii", array, values))
    assert (record["ok"], record["suggested"], record["repairs"]) == (False, {}, [])
    assert record["violations"][0]["message"].startswith("no region is vertebrae_L1, between")


def test_an_upside_down_volume_names_its_axis_and_stays(cli):
    array, values = torso()
    record = fixed(cli, write("a.nii", array, values, AFFINE * [1, 1, -1, 1]))
    assert ["head–foot (z) axis" in v["message"] for v in record["violations"]] == [True]
    assert Path("out/a.nii").read_bytes() == Path("a.nii").read_bytes()


def test_a_mirrored_volume_is_told_from_swapped_sides_by_its_organs(cli, data):
    import nibabel

    image = nibabel.load(data / "files/nifti/abdomen-labels.nii.gz")
    nibabel.Nifti1Image(np.asarray(image.dataobj)[::-1], image.affine, image.header).to_filename(
        "a.nii"
    )
    record = fixed(cli, "a.nii")
    assert ["left–right (x) axis" in v["message"] for v in record["violations"]] == [True]
    assert record["suggested"] == {}


def test_spine_mends_its_vertebrae_and_leaves_the_rest(cli):
    record = fixed(cli, ROOT / "data/torso/raw.nii.gz", "spine")
    (true, truth), (raw, _) = torso(), read(ROOT / "data/torso/raw.nii.gz")
    mended, values = read("out/raw.nii.gz")
    is_column = np.isin(true, [v for name, v in truth.items() if name.startswith("vert")])
    assert (record["checked"], values) == (13, truth)
    assert (mended != true)[is_column].mean() < 0.002
    assert (mended == raw)[(true > 0) & ~is_column].all()


def test_the_axis_order_of_the_file_does_not_matter(cli):
    array, values = read(ROOT / "data/torso/raw.nii.gz")
    write("a.nii", array.transpose(2, 0, 1)[::-1], values, AFFINE[:, [2, 0, 1, 3]] * [-1, 1, 1, 1])
    fixed(cli, "a.nii")
    true, truth = torso()
    assert wrong_voxels("out/a.nii", true.transpose(2, 0, 1)[::-1], truth) < 100


@pytest.mark.no_cover
def test_a_real_far_speck_goes_and_the_real_atlas_stays(cli, data):
    path = data / "volumes/predicted/spine06.nii.gz"
    record = fixed(cli, path, "spine")
    (before, values), (after, _) = read(path), read("out/spine06.nii.gz")
    parts = ndimage.label(before == values["vertebrae_C1"], np.ones((3, 3, 3)))[0]
    atlas = parts == np.bincount(parts[parts > 0]).argmax()
    assert (record["suggested"], (after[atlas] == values["vertebrae_C1"]).all()) == ({}, True)
    assert np.ptp(np.nonzero(after == values["vertebrae_C1"])[2]) < 20


@pytest.mark.no_cover
def test_real_misnamed_ribs_come_nearer_to_their_outliners_truth(cli, data):
    true, truth = read(data / "volumes/true/s0328.nii.gz")
    fixed(cli, path := data / "volumes/predicted/s0328.nii.gz")

    def misnamed(file):
        array, values = read(file)
        ribs = {name: value for name, value in values.items() if name.startswith("rib")}
        is_rib = np.isin(true, [value for name, value in truth.items() if name.startswith("rib")])
        return sum(((array == v) & is_rib & (true != truth.get(x))).sum() for x, v in ribs.items())

    assert misnamed("out/s0328.nii.gz") < 0.1 * misnamed(path)


def test_an_experiment_scores_the_mending(cli):
    shutil.copytree(ROOT / "data/torso", "torso")
    config = {
        "spec": "body-ct",
        "data": {"inputs": "torso/true.nii.gz"},
        "variants": {
            "true": {"fault": "none", "erosion": 6.5},
            "merge": {"fault": "merge", "fault_in": "rib"},
        },
    }
    Path("study.yaml").write_text(json.dumps(config))
    assert cli("run", "study.yaml", "--out", "study").status == 0
    found = {
        (row["variant"], row["metric"]): float(row["value"])
        for row in read_csv("study/metrics.csv")
    }
    assert [found["true", x] for x in ("flagged", "unchanged", "own_cores", "one_piece")] == [
        0,
        1,
        1,
        1,
    ]
    assert found["merge", "right_before"] < 0.995
    assert [found["merge", x] for x in ("flagged", "mended", "spoiled", "right_after")] == [
        1,
        1,
        0,
        1,
    ]


@pytest.mark.parametrize("name", ["C1", "C2"])
def test_a_ring_without_a_core_is_cut_from_the_body_below(cli, name):
    x, y, z = np.mgrid[-24:25, -24:25, 0:70]
    true = np.zeros(x.shape, np.uint8)
    for value, top, height in [(2, 55, 20), (3, 33, 11), (4, 20, 11)]:
        true[(np.hypot(x, y) < 12) & (z <= top) & (z > top - height)] = value
    true[(abs(np.hypot(x, y) - 16) < 6) & (z > 57) & (z < 63)] = 1
    true[(abs(x - 11) < 1) & (abs(y) < 2) & (z > 55) & (z < 58)] = 1  # the joint
    values = {f"vertebrae_C{n}": n for n in range(1, 5)}
    merged = np.where(np.isin(true, [1, 2]), values[f"vertebrae_{name}"], true).astype(np.uint8)
    assert not fixed(cli, write("a.nii", merged, values, np.diag([-1.0, -1, 1, 1])))["ok"]
    assert wrong_voxels("out/a.nii", true, values) < 0.05 * (true == 1).sum()


def test_specks_with_the_names_of_absent_labels_are_dropped_and_move_no_name(cli):
    (true, truth), (array, values) = torso(), torso()
    for place, name in enumerate(["rib_left_1", "rib_right_2", "vertebrae_C3", "vertebrae_T1"]):
        array[10:13, 10:13, 30 + 20 * place : 33 + 20 * place] = values[name] = len(values) + 1
    record = fixed(cli, write("a.nii", array, values))
    assert (record["reason"], len(record["erased"])) == (None, 4)
    assert wrong_voxels("out/a.nii", true, truth) == 0


def test_a_core_is_missed_where_the_pitch_and_the_sizes_show_it():
    def stretches(places, sizes):
        return list(pitch._short_stretches(np.outer(places, [0, 1.0]), np.array(sizes)))

    assert stretches([0, 1, 2, 3, 4, 5], [9, 9, 10, 11, 11, 12]) == []
    assert stretches([0, 1, 2.5, 4, 5, 6], [10, 10, 20, 10, 10, 10]) == [(1, 3)]
    assert stretches([0, 1, 2, 4, 5, 6], [10, 10, 14, 14, 10, 10]) == [(2, 3)]
    assert stretches([0, 1, 2, 3, 4, 5], [10, 10, 20, 10, 10, 10]) == []  # only large
    assert stretches([0, 1, 2, 4, 5, 6], [10] * 6) == []  # one is missing altogether


@pytest.mark.parametrize(
    "name", ["volumes/true/csp0378", "volumes/predicted/oppoct", "files/nifti/thin-slab"]
)
def test_right_maps_with_a_large_s1_grazing_ribs_or_a_thin_slice_pass(data, name):
    assert labeler.check(data / f"{name}.nii.gz", "body-ct", time_limit=None).ok


def test_a_hip_under_the_other_sides_name_is_mended_and_the_pubis_stays(data):
    audit = labeler.check(data / "volumes/odd/csp1035.nii.gz", "body-ct", time_limit=None)
    assert [x.name for x in audit.repairs if x.size > 1000] == ["hip_right"]


def test_names_that_rest_on_an_irregular_count_are_not_changed(cli):
    """Two bodies under one id shift all above them, but another is twice its neighbours' size."""
    array, values = torso()
    moves = {name: LEVELS[i + 1] for i, name in enumerate(LEVELS[:10]) if name in values}
    array[np.isin(array, [x for name, x in values.items() if name.startswith("rib")])] = 0
    crushed = np.argwhere(array == values["vertebrae_T7"])
    array[tuple(crushed[np.abs(crushed[:, 0] - crushed[:, 0].mean()) > 2].T)] = 0
    record = fixed(cli, write("a.nii", renamed(array, values, moves), values))
    assert (record["violations"][0]["rule"], record["suggested"]) == ("count", {})


def test_a_real_rib_under_two_ids_is_joined_however_narrow_the_seam(data):
    spec, path = labeler.load_spec("body-ct"), data / "volumes/true/s0001.nii.gz"
    true = load_scene(open_document(path, reading_for(spec, None, for_names=True)), 0, spec)
    given = inject_fault("split", true, spec, "rib", np.random.default_rng(0))
    edit = check_scene(given, spec, None).edit
    assert (edit.moves[0].kind, set(edit.result.names)) == ("join", set(true.names))


def test_a_small_whole_object_keeps_its_name_beside_large_ones_of_its_kind():
    array = np.zeros((60, 200), np.uint8)
    array[5:55, 5:60], array[25:33, 60:68], array[5:55, 120:175] = 1, 2, 3
    labels = {name: {"connected": True} for name in "abc"}
    for relation in ({"order": list("abc")}, {"run": list("abc")}):
        spec = {"labels": labels, "relations": [relation | {"by": "left_of"}]}
        assert labeler.check(array, spec, names={1: "a", 2: "b", 3: "c"}).ok
