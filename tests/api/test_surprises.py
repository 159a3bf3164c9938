"""Arguments and inputs that are easy to take the wrong way."""

import nibabel
import numpy as np
import pytest
from skimage import data as samples

import labeler
from labeler import deadline
from tests.samples import PAIR, ROOT, blocks, save


def test_numpy_numbers_and_none_are_taken_as_python_would_give_them():
    options = {"pins": None, "forbids": None, "time_limit": np.float32(5)}
    (result,) = labeler.label_all([blocks()], PAIR, np.int64(2), jobs=np.int64(2), **options)
    assert result.names == labeler.label(blocks(), PAIR).names
    with pytest.raises(labeler.LabelerError, match="label to region id"):
        labeler.label(blocks(), PAIR, pins=7)


def test_a_result_keeps_the_spec_that_made_it(tmp_path):
    path = save(tmp_path / "s.yaml", PAIR)
    (result,) = labeler.label_all([blocks()], path)
    legend, array = result.legend, result.label_array()
    save(path, {"labels": {"other": {}, **PAIR["labels"]}})
    assert result.legend == legend
    assert np.array_equal(result.label_array(), array)


def test_what_a_result_or_an_audit_hands_out_is_the_callers_own():
    result = labeler.label(blocks(), PAIR)
    audit = labeler.check(blocks(), PAIR, names=result.names)
    before = repr([result.to_dict(), audit.to_dict(), audit.legend, audit.mended().sum()])
    result.to_dict()["confidence"].clear()
    result.interpretations[0].assignment.clear()
    audit.to_dict()["given"].clear()
    audit.legend.clear()
    audit.mended()[:] = 0
    assert repr([result.to_dict(), audit.to_dict(), audit.legend, audit.mended().sum()]) == before


@pytest.mark.parametrize("depth", ["colour", "16 bits"])
def test_a_photograph_is_no_label_map(depth):
    photograph = samples.astronaut()[:200, :200]
    if depth == "16 bits":
        photograph = (photograph @ [70.3, 150.1, 30.7]).astype(np.uint16)
    with pytest.raises(labeler.LabelerError, match="looks like a picture"):
        labeler.label(photograph, PAIR)


def test_a_label_map_is_not_thresholded_without_a_word():
    spec = PAIR | {"segmentation": {"method": "threshold"}}
    assert "looks like a label map" in labeler.label(blocks(), spec).warnings[0]
    assert labeler.label(blocks(), spec, kind="image").warnings == []
    assert labeler.label(ROOT / "data/conveyor.png", spec).warnings == []


def test_whole_numbers_that_nifti_stored_scaled_are_read(tmp_path):
    values = np.zeros((8, 8, 8))
    values[:2], values[5:] = 1, 117
    image = nibabel.Nifti1Image(values, np.eye(4))
    image.set_data_dtype(np.int16)
    image.to_filename(tmp_path / "a.nii")
    records = labeler.label(tmp_path / "a.nii", {"labels": {"a": {}}}).records()
    assert [(row["id"], row["size"]) for row in records] == [("1", 128), ("117", 192)]


def test_a_fit_on_arrays_with_a_spacing_serves_volumes_of_another(
    short_training,
):
    def volume(seed, zoom=1):
        array, shift = np.zeros((12, 30, 30), np.uint8), seed % 3
        array[1:4, 2 + shift : 10, 2:10], array[7:11, 16:28, 14 + shift : 28] = 1, 2
        return array.repeat(zoom, 0)

    names = {1: "small", 2: "large"}
    spec = labeler.fit([volume(seed) for seed in range(6)], names=names, spacing=[6, 2, 2])
    low, high = spec.labels["small"].bounds["size"]
    assert low.value < 3 * 8 * 8 * 24 / 1000 < high.value
    result = labeler.label(volume(0, zoom=3), spec, spacing=2)
    assert (result.names, result.records()[0]["z"]) == ({"1": "small", "2": "large"}, 2 * 7)


def test_the_search_for_a_pose_ends_with_the_time_limit(monkeypatch):
    monkeypatch.setattr(deadline, "GRACE", 0)
    stored = ROOT / "tests/stored/2"
    result = labeler.label(stored / "atlas.csv", stored / "atlas.yaml", time_limit=0)
    assert (result.status, result.names) == ("unknown", {})


@pytest.mark.parametrize(
    ("labels", "relations", "limit"),
    [
        ({"a<n>": {"aliases": ["x<n>_<1..2000>"]}}, [], "aliases"),
        ({"a<n>": {}}, [{"order": ["a<1..2000>"], "by": "left_of"}], "label-pairs"),
        ({"a<n>": {}}, ["a<n> left_of a<m>"], "relations"),
        ({"a<n>_<m>": {}}, [], "labels"),
    ],
)
def test_a_spec_too_large_is_refused_by_the_limit_that_it_passes(labels, relations, limit):
    spec = {"families": {"n": "1..2000", "m": "1..2000"}, "labels": labels, "relations": relations}
    with pytest.raises(labeler.LabelerError, match=f'limits={{"{limit}": '):
        labeler.load_spec(spec)


def test_thousands_of_relations_among_few_labels_are_no_fault():
    families, labels = {"n": "1..60", "m": "1..60"}, {"a<n>": {}, "b<m>": {}}
    spec = {"families": families, "labels": labels, "relations": ["a<n> left_of b<m>"]}
    assert len(labeler.load_spec(spec).relations) == 3600
