"""Label maps as arrays, and the ways in which real ones differ from one another."""

import json
from pathlib import Path
from typing import NamedTuple

import nibabel
import numpy as np

import labeler
from labeler.experiment.damage import inject_fault
from labeler.formats.opening import open_document
from labeler.pipeline.reading import load_scene, reading_for

SPEC = labeler.load_spec("body-ct")
CODES = {label: code for code, label in enumerate(SPEC.labels, 1)}
IS_BONE = np.array([False, *(x.kind in ("vertebra", "rib") for x in SPEC.labels.values())])


class Map(NamedTuple):
    array: np.ndarray
    affine: np.ndarray
    names: dict[int, str]

    def codes(self) -> np.ndarray:
        """Return each voxel's label as a number that is the same in all maps, or 0."""
        table = np.zeros(max(255, *self.names) + 1, np.uint8)
        table[list(self.names)] = [CODES.get(SPEC.label_for(x), 0) for x in self.names.values()]
        return table[self.array]

    def image(self) -> nibabel.Nifti1Image:
        image = nibabel.Nifti1Image(self.array, self.affine)
        image.header.set_xyzt_units("mm")
        return image


def read(path: Path) -> Map:
    image, legend = nibabel.load(path), json.loads(Path(f"{path}.names.json").read_bytes())
    names = {int(value): name for value, name in legend["names"].items()}
    return Map(np.asarray(image.dataobj).astype(np.uint8), image.affine, names)


def checked(given: Map, has_table: bool = True) -> tuple[labeler.Audit, Map]:
    """Return the verdict, and the copy. Without a table, its values keep what they truly mean."""
    names = given.names if has_table else None
    audit = labeler.check(given.image(), SPEC, names=names, time_limit=None)
    if audit.outcome in ("ok", "unchanged"):
        return audit, given
    copy = np.asarray(audit.mended().dataobj)
    return audit, Map(copy, given.affine, audit.legend if has_table else given.names)


def with_fault(path: Path, fault: str, kind: str | None, rng: np.random.Generator) -> Map:
    true = load_scene(open_document(path, reading_for(SPEC, None, for_names=True)), 0, SPEC)
    scene = inject_fault(fault, true, SPEC, kind, rng)
    usual = dict(zip(map(SPEC.label_for, true.names), map(int, true.ids), strict=True))
    usual |= dict(zip(true.names, map(int, true.ids), strict=True))
    spare = (value for value in range(240, 0, -1) if value not in usual.values())
    values = np.array([usual.get(name) or next(spare) for name in scene.names], np.uint8)
    names = dict(zip(values.tolist(), scene.names, strict=True))
    return Map(scene.runs.label_map(values).T, nibabel.load(path).affine, names)


def cropped(whole: Map, rng: np.random.Generator) -> Map:
    """Return a box about some labelled voxel, from a sixteenth of each side to all of it."""
    shape, labelled = np.array(whole.array.shape), np.flatnonzero(whole.array)
    centre = np.unravel_index(rng.choice(labelled), shape)
    sides = np.ceil(shape * 2 ** rng.uniform(-4, 1, 3)).astype(int)
    low = (centre - rng.integers(sides)).clip(0)
    box = tuple(slice(a, a + side) for a, side in zip(low, sides, strict=True))
    return whole._replace(array=whole.array[box])


def coarser(whole: Map, rng: np.random.Generator) -> Map:
    """Return it with slices that are up to 5 mm thick, along some axis."""
    axis = rng.integers(3)
    steps = np.ones(4, int)
    steps[axis] = max(1, rng.uniform(2.5, 5) // np.linalg.norm(whole.affine[:, axis]))
    array = whole.array[tuple(slice(None, None, step) for step in steps[:3])]
    return Map(array, whole.affine * steps, whole.names)


def subset(whole: Map, rng: np.random.Generator) -> Map:
    """Return it with about half of the kinds of structure."""
    kinds = {value: SPEC.labels[x].kind or x for value, x in _labels(whole).items()}
    kept = [kind for kind in sorted(set(kinds.values())) if rng.random() < 0.5]
    values = [value for value, kind in kinds.items() if kind in kept] or list(kinds)
    return whole._replace(array=whole.array * np.isin(whole.array, values))


def _labels(whole: Map) -> dict[int, str]:
    return {value: x for value, name in whole.names.items() if (x := SPEC.label_for(name))}


def reordered(whole: Map, order: np.ndarray) -> Map:
    """Return the same body in another order of the axes, which is as nibabel states one."""
    image = whole.image().as_reoriented(order)
    return Map(np.asarray(image.dataobj), image.affine, whole.names)


def upright(whole: Map) -> Map:
    return reordered(whole, nibabel.io_orientation(whole.affine))


def renumbered(whole: Map, rng: np.random.Generator) -> Map:
    """Return it with other values, and other spellings of the names."""
    table = np.append(0, 1 + rng.permutation(255)).astype(np.uint8)
    aliases = {
        value: rng.choice([x, *SPEC.labels[x].aliases]) for value, x in _labels(whole).items()
    }
    names = {int(table[value]): str(name) for value, name in (whole.names | aliases).items()}
    return Map(table[whole.array], whole.affine, names)
