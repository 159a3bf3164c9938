"""Every writable format: label, write back and read again."""

import tempfile
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import labeler
from labeler.formats.opening import open_document
from labeler.pipeline.reading import load_scene, reading_for
from tests.formats import dicoms
from tests.formats.test_nrrd import slicer_file
from tests.samples import labelme, save


def boxes_of(array):
    for value in np.unique(array)[1:]:
        y, x = np.nonzero(array == value)
        yield int(x.min()), int(y.min()), int(np.ptp(x)) + 1, int(np.ptp(y)) + 1


def bitmap(path, array, step):
    Image.fromarray(array).save(path, lossless=True)


def imagej(path, array, step):
    stated = {"axes": "ZYX", "unit": "um", "spacing": step}
    tifffile.imwrite(path, np.stack([array] * 2), imagej=True, resolution=(2, 4), metadata=stated)


def ome(path, array, step):
    tifffile.imwrite(path, array, metadata={"PhysicalSizeX": step, "PhysicalSizeY": 0.25})


def layered(path, array, step):
    layers = [np.where(array % 2 == n, array, 0)[None] for n in (0, 1)]
    listed = [(f"Segment_{v}", v % 2, v) for v in np.unique(array)[1:]]
    slicer_file(str(path), layers, listed, np.diag([step, 2, 3]))


def seg(path, array, step):
    slices = dicoms.series(np.stack([array] * 2), np.diag([step, 2, 3, 1]))
    values, numbers = np.unique(array, return_inverse=True)
    masks = np.stack([numbers.reshape(array.shape).astype(np.uint8)] * 2)
    dicoms.segmentation(path, slices, masks, [f"Segment {v}" for v in values[1:]])


def masks(path, array, step):
    path.mkdir()
    for value in np.unique(array)[1:]:
        Image.fromarray(array == value).save(path / f"{value}.png")


def drawn(path, array, step):
    shapes = [("", [[x, y], [x + w, y + h]]) for x, y, w, h in boxes_of(array)]
    save(path, labelme(shapes, *array.shape[::-1]))


def coco(path, array, step):
    annotations = [{"id": i, "image_id": 1, "bbox": box} for i, box in enumerate(boxes_of(array))]
    image = {"id": 1, "file_name": "a.png", "height": len(array), "width": array.shape[1]}
    save(path, {"images": [image], "annotations": annotations})


def results(path, array, step):
    save(path, [{"image_id": 1, "category_id": 0, "bbox": box} for box in boxes_of(array)])


def yolo(path, array, step):
    bitmap(path.with_suffix(".png"), array, step)
    shares = [
        np.divide([x + w / 2, y + h / 2, w, h], array.shape[::-1] * 2)
        for x, y, w, h in boxes_of(array)
    ]
    save(path, "".join(f"0 {' '.join(map(str, row))}\n" for row in shares))


def table(path, array, step):
    save(path, "x;y;size\n" + "".join(f"{x};{y};{w * h}\n" for x, y, w, h in boxes_of(array)))


WRITERS = {
    **dict.fromkeys(["a.png", "a.gif", "a.bmp", "a.webp", "a.tif"], bitmap),
    "imagej.tif": imagej,
    "a.ome.tif": ome,
    "a.npy": lambda path, array, step: np.save(path, array),
    "a.nii.gz": lambda path, array, step: nibabel.save(
        nibabel.Nifti1Image(array[..., None], np.diag([step, -2, 3, 1])), path
    ),
    "a.nrrd": lambda path, array, step: nrrd.write(str(path), array, {"spacings": [step, 2]}),
    "a.seg.nrrd": lambda path, array, step: slicer_file(
        str(path), [array[None]], [(f"Segment_{v}", 0, v) for v in np.unique(array)[1:]]
    ),
    "layers.seg.nrrd": layered,
    "a.dcm": seg,
    "folder": masks,
    "labelme.json": drawn,
    "coco.json": coco,
    "results.json": results,
    "a.txt": yolo,
    "a.csv": table,
}


def facts(path, spec):
    """Each region's name by its size and place; and the spacing."""
    scene = load_scene(open_document(path, reading_for(spec, None, for_names=True)), 0, spec)
    rows = labeler.label(path, spec).records()
    places = [tuple(round(row.get(key, 0), 6) for key in ("size", "x", "y", "z")) for row in rows]
    frame = scene.frame and (scene.frame.shape, scene.frame.affine.tolist(), scene.frame.spacing)
    return dict(zip(places, scene.names or [None] * len(rows), strict=True)), frame


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=4)
@given(
    st.lists(st.integers(1, 255), min_size=2, max_size=4, unique=True),
    st.lists(st.sampled_from([1, 7, 255, 256, 70_000]), min_size=4, max_size=4, unique=True),
    st.permutations(["Wirbelkörper", "脊髄", "=a b", "<i>&amp;"]),
    st.sampled_from([0.3, 1.25]),
)
def test_a_copy_has_the_same_regions_and_spacing_and_the_new_names(name, old, new, names, step):
    array = np.zeros((14, 33), np.uint8)
    for i, value in enumerate(old):
        array[2 : 4 + 2 * i, 8 * i + 1 : 8 * i + 6] = value
    labels = {x: {"value": value} for x, value, _ in zip(names, new, old, strict=False)}
    order = {"order": list(labels), "by": "smaller_than"}
    spec = labeler.load_spec({"labels": labels, "relations": [order]})
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, name), Path(folder, "out")
        WRITERS[name](path, array, step)
        before, frame = facts(path, spec)
        made = set(labeler.label(path, spec).save(out).iterdir())
        # Values may be too large for the format, and the copy is then a PNG or a TIFF file.
        wide = [x for x in made if x.name in ("a.png", "a.tif")]
        (copy,) = [x for x in made if x.name == name] or wide
        assert facts(copy, spec) == (dict(zip(sorted(before), labels, strict=True)), frame)
