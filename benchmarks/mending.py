"""Checking and mending whole-body label maps, beside merely reading and writing them."""

import json
import sys
import tempfile
from pathlib import Path

import nibabel
import numpy as np
from _timing import DATA, LABELER, header, process, row

from labeler.experiment.damage import inject_fault
from labeler.formats.opening import open_document
from labeler.pipeline.reading import load_scene, reading_for
from labeler.spec.reading import load_spec

TRUE = DATA / "volumes/true/s0004.nii.gz"
LARGE = np.array([512, 512, 1400])
COPY = """
import sys, nibabel
image = nibabel.load(sys.argv[1])
nibabel.Nifti1Image(image.dataobj[...], image.affine).to_filename(sys.argv[2])
"""


def drifted(path: Path, shape: np.ndarray | None) -> Path:
    """The true map with a drift over its vertebrae and ribs, perhaps stretched to a shape."""
    spec, image = load_spec("body-ct"), nibabel.load(TRUE)
    true = load_scene(open_document(TRUE, reading_for(spec, None, for_names=True)), 0, spec)
    scene = inject_fault("drift", true, spec, "vertebra", np.random.default_rng(1))
    array = scene.runs.label_map(np.array(scene.ids).astype(np.uint8)).T
    affine = image.affine
    if shape is not None:
        for axis, (new, old) in enumerate(zip(shape, image.shape, strict=True)):
            array = array.take(np.arange(new) * old // new, axis)
        affine = affine * [*(image.shape / shape), 1]
    nibabel.Nifti1Image(array, affine).to_filename(path)
    legend = {"format": 1, "names": dict(zip(scene.ids, scene.names, strict=True))}
    Path(f"{path}.names.json").write_text(json.dumps(legend))
    return path


def main(folder: Path) -> None:
    header("map", "its MB", "check, s", "peak MB", "--fix, s", "peak MB", "nibabel's copy, s")
    for name, path, status in [
        ("clean, 255×177×440 at 1.5 mm", TRUE, 0),
        ("the same with a drift", drifted(folder / "small.nii.gz", None), 1),
        ("512×512×1,400 with a drift", drifted(folder / "large.nii.gz", LARGE), 1),
    ]:
        check = LABELER, "check", path, "--spec", "body-ct", "--time-limit", "60"
        outs = [folder / f"{path.name} {run}" for run in range(2)]
        checking = min(process(*check, status=status) for _ in outs)
        fixing = min(process(*check, "--fix", "--out", out, status=status) for out in outs)
        process(LABELER, "check", outs[0] / path.name, *check[3:])  # the copy must pass
        copying = process(sys.executable, "-c", COPY, path, folder / "copy.nii.gz")[0]
        row([name, np.prod(nibabel.load(path).shape) / 1e6, *checking, *fixing, copying])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
