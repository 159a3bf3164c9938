"""No guess is written as a repair."""

import json
from pathlib import Path

import nibabel
import numpy as np
import pytest
from PIL import Image

import labeler
from labeler import deadline
from labeler.spec.numberings import numberings
from tests.samples import ROOT, labelme, save

ROW = {
    "labels": {name: {"size": [100, 600], "optional": True} for name in "abc"},
    "relations": [{"order": list("abc"), "by": "left_of"}],
}


def squares(*values):
    array = np.zeros((30, 30 * len(values)), np.uint8)
    for place, value in enumerate(values):
        array[5:25, 30 * place + 5 : 30 * place + 25] = value
    return array


def is_unchanged(audit):
    return not (audit.ok or audit.suggested or audit.repairs)


def torso(name="true", numbering=None, scale=1):
    """The sample without its legend, and that legend; in another `numbering`, if one is given."""
    image = nibabel.load(ROOT / f"data/torso/{name}.nii.gz")
    legend = json.loads((ROOT / f"data/torso/{name}.nii.gz.names.json").read_bytes())["names"]
    values = {name: int(value) for value, name in numberings().get(numbering, legend).items()}
    lookup = np.zeros(256, np.uint8)
    lookup[list(map(int, legend))] = [values.get(name, 0) for name in legend.values()]
    affine = image.affine * [[scale], [scale], [scale], [1]]
    return nibabel.Nifti1Image(lookup[np.asarray(image.dataobj)], affine), legend


@pytest.mark.parametrize("kind", ["names", "outlines"])
def test_wherever_time_runs_out_the_answer_is_whole_or_no_repair(kind, monkeypatch):
    """The clock gains a second whenever it is read, so each limit ends the work somewhere else."""
    rng = np.random.default_rng(0)
    if kind == "names":
        names = [f"n{i}" for i in range(9)]
        source = {"x": np.arange(9), "y": rng.random(9), "label": rng.permutation(names)}
        rules = [{"order": names, "by": "left_of"}]
        arguments = source, {"labels": dict.fromkeys(names), "relations": rules}
        options = {}
    else:
        arguments, options = (squares(1, 2, 2), ROW), {"names": {1: "a", 2: "b"}}
    full, ticks = labeler.check(*arguments, time_limit=None, **options), iter(range(10**9))
    monkeypatch.setattr(deadline.time, "monotonic", lambda: next(ticks))
    audits = [labeler.check(*arguments, time_limit=1.5**n - 1, **options) for n in range(20)]
    cut = [audit for audit in audits if is_unchanged(audit)]
    assert all("time_limit=" in audit.reason for audit in cut)
    assert 0 < len(cut) < len(audits)
    for audit in (audit for audit in audits if audit not in cut):
        assert (audit.ok, audit.suggested, audit.repairs) == (False, full.suggested, full.repairs)


def test_a_scene_that_was_cut_short_is_not_ok_and_its_copy_is_its_input(cli, monkeypatch):
    monkeypatch.setattr(deadline, "GRACE", 0)
    true = ROOT / "data/torso/true.nii.gz"
    done = cli("check", true, "--spec", "body-ct", "--time-limit", 0, "--fix", "--out", "out")
    assert (done.status, "0 scenes changed, 1 left alone" in done.out) == (1, True)
    assert "corrected" not in done.out
    assert Path("out/true.nii.gz").read_bytes() == true.read_bytes()


@pytest.mark.parametrize("numbering", ["totalsegmentator-v1", "verse"])
def test_a_right_map_in_another_numbering_stays_and_that_numbering_is_suggested(numbering):
    image = torso(numbering=numbering)[0]
    if numbering == "verse":
        names = {x.removeprefix("vertebrae_"): int(v) for v, x in torso()[1].items()}
        lookup = np.zeros(256, np.uint8)
        for value, name in numberings()["verse"].items():
            lookup[names.get(name, 255)] = value
        image = nibabel.Nifti1Image(lookup[np.asarray(torso()[0].dataobj)], image.affine)
    audit = labeler.check(image, "body-ct")
    assert is_unchanged(audit) and audit.reason == f'try names="{numbering}"'
    assert labeler.check(image, "body-ct", names=numbering).ok


def test_totalsegmentators_own_bare_map_is_mended_with_a_warning():
    audit = labeler.check(torso("raw", "totalsegmentator")[0], "body-ct")
    assert audit.repairs and "values were taken for the spec's" in audit.warnings[0]


def test_five_lobes_numbered_from_1_are_not_mended():
    lobes = np.zeros((60, 30, 60), np.uint8)
    for value, (x, z) in enumerate([(35, 35), (35, 8), (8, 40), (8, 24), (8, 8)], 1):
        lobes[x : x + 17, 8:22, z : z + 14] = value
    audit = labeler.check(nibabel.Nifti1Image(lobes, np.diag([-6, 6, 6, 1])), "body-ct")
    assert is_unchanged(audit) and "names=" in audit.reason


@pytest.mark.parametrize("scale", [0.001, 10])
def test_nothing_is_mended_under_a_spacing_that_cannot_be(scale):
    image, legend = torso("raw", scale=scale)
    audit = labeler.check(image, "body-ct", names=legend)
    assert is_unchanged(audit) and audit.violations[0].rule == "spacing"


@pytest.mark.parametrize(
    ("name", "names", "rule"),
    [("true/mr0007", "verse", "names"), ("odd/spl-abdomen", None, "spacing")],
)
def test_real_maps_that_were_misread_stay(data, name, names, rule):
    audit = labeler.check(data / f"volumes/{name}.nii.gz", "body-ct", names=names)
    assert is_unchanged(audit) and audit.violations[0].rule == rule


def test_a_speck_does_not_flip_a_volume(data):
    audit = labeler.check(data / "volumes/odd/pants030.nii.gz", "body-ct")
    assert (audit.erased, any(x.rule == "flipped" for x in audit.violations)) == (["4"], False)


@pytest.mark.parametrize("given", [(1, 3, 2), (2, 3, 1), (1, 2, 2)])
def test_objects_are_renamed_or_split_rather_than_erased(given):
    audit = labeler.check(squares(*given), ROW, names={1: "a", 2: "b", 3: "c"})
    assert np.array_equal(audit.mended(), squares(1, 2, 3))


def test_erasing_is_called_erasing(cli):
    specked = squares(1, 2, 3)
    specked[:2, :2] = 4
    np.save("a.npy", specked)
    save("a.npy.names.json", {"format": 1, "names": dict(zip("1234", "abca", strict=True))})
    assert labeler.check("a.npy", ROW).erased == ["4"]
    out = cli("check", "a.npy", "--spec", save("s.yaml", ROW)).out
    assert "erases region 4 (a), which has 4 pixels" in out and "a → erased" in out


def test_two_swapped_names_are_swapped_back_though_one_could_be_dropped(tmp_path):
    boxes = labelme([(name, [[30 * i, 0], [30 * i + 20, 20]]) for i, name in enumerate("acb")], 90)
    assert labeler.check(save(tmp_path / "a.json", boxes), ROW).suggested == {"1": "b", "2": "c"}


@pytest.mark.parametrize("scores", [{"score": [0.9, 0.8, 0.7, 0.6]}, {}])
def test_a_surplus_box_is_dropped_and_keeps_out_of_other_classes(scores):
    boxes = {"x": range(4), "y": [0] * 4, "label": ["person", "helmet", "helmet", "helmet"]}
    spec = {"labels": {"person": {"count": [0, None]}, "helmet": {"optional": True}}}
    audit = labeler.check(boxes | scores, spec)
    assert list(audit.suggested.values()) == [None, None]
    assert any("just as plausible" in warning for warning in audit.warnings) == (not scores)


@pytest.mark.parametrize(
    ("low", "high", "is_used"), [("30%", "95%", True), ("-1.2", "4.3", False), ("a", "b", False)]
)
def test_scores_are_used_or_said_not_to_be(tmp_path, low, high, is_used):
    rows = f"id,x,y,width,height,score,label\n1,15,20,20,20,{low},a\n2,16,20,20,20,{high},a\n"
    audit = labeler.check(save(tmp_path / "a.csv", rows), {"labels": {"a": {}}})
    assert any("score" in warning for warning in audit.warnings) != is_used
    assert audit.suggested == {"1": None} or not is_used


def test_one_connected_label_leaves_the_others_their_repairs():
    spec = ROW | {"labels": ROW["labels"] | {"a": {"connected": True}}}
    audit = labeler.check(squares(1, 2, 2), spec, names={1: "a", 2: "b", 3: "c"})
    assert np.array_equal(audit.mended(), squares(1, 2, 3))


def test_masks_that_overlap_still_have_their_outlines_checked(tmp_path):
    array = squares(1, 2, 0, 0)
    masks = {"a": array == 1, "b": array == 2, "both": array > 0, "c": array == 2}
    masks["a"][10:14, 110:114] = True
    for name, mask in masks.items():
        Image.fromarray(mask).save(tmp_path / f"{name}.png")
    spec = {"labels": {name: {"connected": True, "kind": name} for name in "abc"}}
    audit = labeler.check(tmp_path, spec, kind="masks")
    assert [(x.kind, x.regions, x.size) for x in audit.repairs] == [("island", ("a",), 16)]


def test_labels_with_counts_are_not_said_to_have_swapped_sides():
    row = {"x": range(8), "y": [0] * 8, "size": [1, 5, 1, 5, 5, 1, 5, 1], "label": list("babababa")}
    labels = {"a": {"count": 4, "size": [0, 2]}, "b": {"count": 4, "size": [4, 6]}}
    record = labeler.check(row, {"labels": labels}).to_dict()
    assert (len(record["suggested"]), record["mirrored"]) == (4, False)


def test_check_gives_the_models_warnings_and_no_repair_of_an_unfamiliar_scene():
    rng = np.random.default_rng(0)
    names = ["L1", "L2", "L3", "L4", "L5", "T12", "T11", "C3"]
    cloud = dict(zip("xyz", rng.normal(0, 300, (3, 8)), strict=True), id=range(8), label=names)
    audit = labeler.check(cloud, "spine")
    assert is_unchanged(audit) and any("is unlike" in warning for warning in audit.warnings)
