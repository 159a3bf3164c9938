"""NRRD as 3D Slicer and others write it. SimpleITK and slicerio read the copies."""

from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK
import slicerio

import labeler
from labeler.formats.rasters.pictures import read_raster
from tests.samples import PAIR, ROOT, blocks, save

pytestmark = pytest.mark.usefixtures("cli")
STEPS = np.diag([0.5, 2, 3])


def slicer_file(path, layers, segments, steps=STEPS):
    """`layers` are in the order z, y, x; `segments` are (name, layer, value)."""
    header = {"space": "left-posterior-superior", "space origin": [0, 0, 0], "encoding": "raw"}
    if len(layers) > 1:
        header |= {"kinds": ["list", *["domain"] * 3], "space directions": [[np.nan] * 3, *steps]}
    else:
        header |= {"kinds": ["domain"] * 3, "space directions": steps}
    for i, (_, layer, value) in enumerate(segments):
        tags = f"TerminologyEntry:List~99T^1^Part~99T^{i}^code {i}~^^~Regions~^^~^^|"
        fields = {
            "ID": f"s{i}",
            "Name": f"@{i}@",
            "Layer": layer,
            "LabelValue": value,
            "Tags": tags,
        }
        header |= {f"Segment{i}_{key}": field for key, field in fields.items()}
    array = np.stack(layers, -1) if len(layers) > 1 else layers[0]
    nrrd.write(path, array, header, index_order="C")
    head, gap, data = Path(path).read_bytes().partition(b"\n\n")
    for i, (name, *_) in enumerate(segments):
        head = head.replace(f"@{i}@".encode(), name.encode())
    return save(path, head + gap + data)


def segments_of(path):
    """By name: the code's meaning, and the number of voxels."""
    read = slicerio.read_segmentation(str(path))
    voxels = read["voxels"] if read["voxels"].ndim == 4 else read["voxels"][None]
    return {
        s["name"]: (
            s.get("terminology", {}).get("type", [None])[-1],
            int((voxels[s["layer"]] == s["labelValue"]).sum()),
        )
        for s in read["segments"]
    }


def test_text_is_utf8_both_ways():
    path = slicer_file("a.seg.nrrd", [blocks()[None]], [("Segment_1", 0, 5), ("脊髄", 0, 9)])
    folder = labeler.label(path, {"labels": {"Wirbelkörper": {"size": [1, 50]}}}).save("out")
    copy = SimpleITK.ReadImage(folder / "a.seg.nrrd")
    assert {copy.GetMetaData(f"Segment{i}_Name") for i in (0, 1)} == {"Wirbelkörper", "脊髄"}


@pytest.mark.parametrize("depth", [1, 2])
def test_a_code_goes_with_its_name(depth):
    layers = [blocks()[None]] if depth == 1 else [blocks(5, 0)[None], blocks(0, 5)[None]]
    listed = [("large", 0, 5), ("small", depth - 1, 9 if depth == 1 else 5)]
    (audit,) = labeler.check_all(
        slicer_file("a.seg.nrrd", layers, listed), PAIR, out="out", fix=True
    )
    assert not audit.ok
    assert segments_of("out/a.seg.nrrd") == {"large": ("code 0", 200), "small": ("code 1", 24)}


def test_layers_may_overlap_and_keep_their_voxels():
    inner = np.zeros_like(blocks())
    inner[12:15, 20:25] = 1
    listed = [("Segment_1", 0, 9), ("Segment_2", 1, 1), ("empty", 1, 2)]
    path = slicer_file("a.seg.nrrd", [blocks(0, 9)[None], inner[None]], listed)
    result = labeler.label(path, PAIR | {"relations": ["small overlaps large"]})
    assert result.names == {"0:9": "large", "1:1": "small"}
    copy = result.save("out") / "a.seg.nrrd"
    assert segments_of(copy) == {"large": (None, 200), "small": (None, 15), "empty": ("code 2", 0)}
    assert SimpleITK.ReadImage(copy).GetSpacing() == (0.5, 2, 3)


def test_layers_are_mended_as_their_label_map_is():
    image = nibabel.load(ROOT / "data/torso/raw.nii.gz")
    array, plain = np.asarray(image.dataobj).T, labeler.check(image, "body-ct")
    listed = [(x, int(v) % 2, int(v)) for v, x in plain.to_dict()["given"].items()]
    layers = [np.where(array % 2 == layer, array, 0) for layer in (0, 1)]
    steps = (image.affine[:3, :3] * [[-1], [-1], [1]]).T
    list(
        labeler.check_all(
            slicer_file("a.seg.nrrd", layers, listed, steps), "body-ct", out="out", fix=True
        )
    )
    sizes = np.bincount(np.asarray(plain.mended().dataobj).ravel())
    found = {name: size for name, (_, size) in segments_of("out/a.seg.nrrd").items()}
    label_for = labeler.load_spec("body-ct").label_for
    assert found == {label_for(name): sizes[value] for value, name in plain.legend.items()}


@pytest.mark.parametrize(
    "stated",
    [
        {"space directions": STEPS, "space units": ["um", "microns", "mm"], "space": "LPS"},
        {"spacings": [0.5, 2, 3], "units": ["um", "micron", "mm"]},
    ],
)
def test_units_are_honoured_and_kept(stated):
    nrrd.write("a.nrrd", np.stack([blocks()] * 2), stated, index_order="C")
    for path in ("a.nrrd", labeler.label("a.nrrd", {"labels": {"a": {}}}).save("out") / "a.nrrd"):
        centre = [labeler.label(path, {"labels": {"a": {}}}).records()[0][axis] for axis in "xyz"]
        assert centre == pytest.approx([4.5 * 5e-4, 3.5 * 2e-3, 1.5])


def test_time_and_colour_are_not_depth():
    nrrd.write(
        "a.nrrd", np.stack([blocks()] * 2), {"kinds": ["domain", "domain", "time"]}, index_order="C"
    )
    with pytest.raises(labeler.LabelerError, match="2 steps on an axis of the kind time"):
        labeler.label("a.nrrd", PAIR)
    colours = np.dstack([blocks(255, 0), blocks(0, 255), blocks(0, 0)])
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(colours, isVector=True), "b.nrrd")
    assert np.array_equal(read_raster(Path("b.nrrd")).array, colours)
