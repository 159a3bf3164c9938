"""The generated torso, and label maps by name."""

import json
from functools import cache
from pathlib import Path

import nibabel
import numpy as np

from tests.samples import ROOT, save

AFFINE = np.diag([-2.0, -2.0, 2.0, 1.0])


def read(path):
    """The array, and its legend from name to value."""
    legend = json.loads(Path(f"{path}.names.json").read_bytes())["names"]
    return np.asarray(nibabel.load(path).dataobj), {x: int(value) for value, x in legend.items()}


@cache
def _torso():
    return read(ROOT / "data/torso/true.nii.gz")


def torso():
    array, values = _torso()
    return array.copy(), dict(values)


def write(path, array, values=None, affine=AFFINE):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nibabel.Nifti1Image(array, affine).to_filename(path)
    if values:
        names = {str(value): name for name, value in values.items()}
        save(f"{path}.names.json", {"format": 1, "names": names})
    return path


def renamed(array, values, moves):
    """`values` gains the names that it lacks."""
    table = np.arange(256, dtype=np.uint8)
    for old, new in moves.items():
        table[values[old]] = values.setdefault(new, max(values.values()) + 1)
    return table[array]


def wrong_voxels(path, true, values):
    """How many voxels of a file have another name than in the truth."""
    array, own = read(path)
    table = np.zeros(256, np.uint8)
    for name, value in own.items():
        table[value] = values.get(name, 255)
    return int((table[array] != true).sum())
