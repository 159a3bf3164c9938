"""Merge or split each vertebra of some true maps in turn: how often does `check` mend that, miss
it, or do harm?"""

import json
from collections.abc import Iterator
from itertools import pairwise

import nibabel
import numpy as np
from _timing import DATA, header, row

import labeler

SUBJECTS = ("csp0004", "csp0231", "csp0631", "s0002", "s0004", "verse006", "verse009", "verse010")
LEVELS = [
    *(
        f"vertebrae_{x}{n + 1}"
        for x, count in zip("CTL", (7, 12, 5), strict=True)
        for n in range(count)
    ),
    "vertebrae_S1",
]
SPARE = 255  # a value that no map uses
SLIGHT = 0.1  # of the voxels that a fault makes wrong

Faulty = tuple[np.ndarray, dict[int, str]]  # a map, and the names of its new values


def merges(true: np.ndarray, column: dict[str, int]) -> Iterator[Faulty]:
    """Each vertebra takes the name of the one above it, and of the one below."""
    values = list(column.values())
    for lost, kept in (*pairwise(values), *pairwise(values[::-1])):
        yield np.where(true == lost, kept, true), {}


def splits(true: np.ndarray, column: dict[str, int]) -> Iterator[Faulty]:
    """Two fifths of each vertebra take the name of the level that follows an end of the column."""
    places, rng = list(map(LEVELS.index, column)), np.random.default_rng(0)
    for place in sorted({min(places) - 1, max(places) + 1} & set(range(len(LEVELS)))):
        for value in column.values():
            given, voxels = true.copy(), np.argwhere(true == value)
            along = voxels @ rng.normal(size=3)
            given[tuple(voxels[along > np.quantile(along, 0.6)].T)] = SPARE
            yield given, {SPARE: LEVELS[place]}


def outcomes(fault: str) -> list[int]:
    """Maps; those that are mended; those that pass; those in which right voxels are made wrong."""
    counts = np.zeros(4, int)
    for subject in SUBJECTS:
        image = nibabel.load(DATA / f"volumes/true/{subject}.nii.gz")
        legend = json.loads((DATA / f"volumes/true/{subject}.nii.gz.names.json").read_bytes())
        true = np.asarray(image.dataobj).astype(np.uint8)
        names = {x: legend["names"][str(x)] for x in np.unique(true)[1:].tolist()}
        values = {name: value for value, name in names.items()}
        column = {name: values[name] for name in LEVELS if name in values}
        is_bone = np.isin(true, list(column.values()))
        for given, more in {"merged": merges, "split": splits}[fault](true, column):
            faulty = nibabel.Nifti1Image(given, image.affine)
            audit = labeler.check(faulty, "body-ct", names=names | more, time_limit=None)
            meaning = np.zeros(max(audit.legend) + 1, int)
            meaning[list(audit.legend)] = [values.get(x, 0) for x in audit.legend.values()]
            is_wrong = meaning[np.asarray(audit.mended().dataobj)[is_bone]] != true[is_bone]
            was_wrong = given[is_bone] != true[is_bone]
            slight = SLIGHT * was_wrong.sum()
            counts += [1, is_wrong.sum() < slight, audit.ok, (is_wrong & ~was_wrong).sum() > slight]
    return list(counts.tolist())


if __name__ == "__main__":
    header("fault", "maps", "mended", "pass", "harmed")
    for fault in ("merged", "split"):
        row([fault, *outcomes(fault)])
