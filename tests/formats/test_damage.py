"""Whatever is done to a file, the result is an answer or one of our own errors."""

import copy
import json
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pydicom.data import get_testdata_file

import labeler
from tests.formats.test_annotations import coco
from tests.samples import PAIR, ROOT, blocks, pair, save

SPEC = (ROOT / "configs/specs/conveyor.yaml").read_text()
TEXTS = {
    "a.yaml": SPEC,
    "a.csv": "scene,id,x,y,size,label\ns,1,4.5,3.5,24,a\ns,2,24.5,14.5,200,b\n",
    "a.txt": "0 0.1 0.1 0.1 0.1\n1 0.3 0.3 0.8 0.3 0.8 0.6\n",
    "a.json": json.dumps(pair()),
}
TREES = {"spec": yaml.safe_load(SPEC), "labelme": pair(), "coco": coco()}
SCRAPS = [*"\"',;:\t\n\0[]{}&*!%-.e0#", "1e999", "nan", "null", "\ud800", "9" * 5000, "é"]
VALUES = [
    None,
    True,
    -1,
    0,
    1e300,
    10**400,
    float("nan"),
    "",
    "x",
    "1",
    [],
    {},
    [[]],
    [None, None],
    [1, 2],
    {"a": []},
]
WRITERS = {
    "a.png": lambda path: Image.fromarray(blocks()).save(path),
    "a.gif": lambda path: Image.fromarray(blocks()).save(path),
    "a.tif": lambda path: tifffile.imwrite(path, blocks(), compression="lzw"),
    "a.npy": lambda path: np.save(path, blocks()),
    "a.nii.gz": lambda path: nibabel.Nifti1Image(np.stack([blocks()] * 2), np.eye(4)).to_filename(
        path
    ),
    "a.nrrd": lambda path: nrrd.write(str(path), np.stack([blocks()] * 2)),
    "a.dcm": lambda path: save(path, Path(get_testdata_file("MR_small.dcm")).read_bytes()),
}


def assert_answer_or_own_error(path, scene=None):
    source, spec = (blocks(), path) if path.suffix == ".yaml" else (path, PAIR)
    try:
        record = labeler.label(source, spec, scene=scene, time_limit=1).to_dict()
    except labeler.LabelerError as error:
        assert path.name in str(error) or "array" in str(error)
    else:
        assert json.loads(json.dumps(record, allow_nan=False))["status"] in (
            "optimal",
            "infeasible",
        )


@pytest.mark.parametrize("name", TEXTS)
@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.integers(0, 999), st.integers(0, 3), st.sampled_from(SCRAPS)),
        min_size=1,
        max_size=3,
    )
)
def test_mistyped_text(tmp_path, name, edits):
    text = TEXTS[name]
    for at, length, scrap in edits:
        at %= len(text)
        text = text[:at] + scrap + text[at + length :]
    assert_answer_or_own_error(save(tmp_path / name, text.encode(errors="surrogatepass")))


def places(tree):
    for key in (
        tree if isinstance(tree, dict) else range(len(tree)) if isinstance(tree, list) else ()
    ):
        yield tree, key
        yield from places(tree[key])


@pytest.mark.parametrize("kind", TREES)
@settings(max_examples=300)
@given(st.integers(0, 999), st.sampled_from([*VALUES, ...]))
def test_a_field_of_the_wrong_type_or_missing(tmp_path, kind, place, value):
    tree = copy.deepcopy(TREES[kind])
    parent, key = (every := list(places(tree)))[place % len(every)]
    parent[key] = value
    if value is ...:
        del parent[key]
    path = save(tmp_path / ("a.yaml" if kind == "spec" else "a.json"), tree)
    assert_answer_or_own_error(path, "78"[place % 2] if kind == "coco" else None)


@pytest.mark.parametrize("name", WRITERS)
def test_truncated_and_corrupted_rasters(tmp_path, name):
    path, rng = tmp_path / name, np.random.default_rng(0)
    WRITERS[name](path)
    whole = path.read_bytes()
    for length in (0, 10, len(whole) // 2):
        with pytest.raises(labeler.LabelerError, match=name):
            labeler.label(save(path, whole[:length]), PAIR)
    for _ in range(25):
        damaged = bytearray(whole)
        damaged[rng.integers(min(len(whole), 300))] = rng.integers(256)
        assert_answer_or_own_error(save(path, bytes(damaged)))
