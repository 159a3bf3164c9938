"""Mending drifted, predicted and true maps in the default time, beside the last release."""

import json
import sys
from pathlib import Path

import nibabel
import numpy as np
from _release import RELEASE, both
from _timing import DATA, header, row

import labeler

VOLUMES = DATA / "volumes"
HELD_OUT = ("csp0631", "s0004", "s0328", "verse009")  # no step or number was chosen on their drifts
BONES = ("vertebrae", "rib", "sacrum")
HARM = 0.5  # in percent of the voxels
SPEC = labeler.load_spec("body-ct")


def bones(image: nibabel.Nifti1Image, names: dict[int, str]) -> np.ndarray:
    """In one axis order, with each bone's place in the spec from 1."""
    array = np.asarray(nibabel.as_closest_canonical(image).dataobj).astype(np.uint16)
    places = {label: n for n, label in enumerate(SPEC.labels, 1) if label.startswith(BONES)}
    lookup = [
        places.get(SPEC.label_for(names.get(value, "")), 0) for value in range(array.max() + 1)
    ]
    return np.array(lookup, np.uint8)[array]


def read(path: Path) -> tuple[nibabel.Nifti1Image, dict[int, str]]:
    names = json.loads(Path(f"{path}.names.json").read_bytes())["names"]
    return nibabel.load(path), {int(value): name for value, name in names.items()}


def scores(paths: list[str]) -> list[tuple[float, float, bool, bool]]:
    """Of the voxels that are bone in both a map and its truth, the percentage with the right name
    before and after; whether the repair was proven; and whether the map passed."""
    found = []
    for path in map(Path, paths):
        image, names = read(path)
        audit = labeler.check(image, SPEC, names=names)
        truth = bones(*read(VOLUMES / "true" / f"{path.name.split('.')[0].split('-')[0]}.nii.gz"))
        before, after = bones(image, names), bones(audit.mended(), audit.legend)
        if (is_bone := (truth > 0) & (before > 0)).any():
            shares = (100 * float((x == truth)[is_bone].mean()) for x in (before, after))
            found.append((*shares, audit.to_dict()["status"] == "optimal", audit.ok))
    return found


if __name__ == "__main__":
    drifted = sorted(VOLUMES.glob("drifted/*.nii.gz"))
    groups = {
        "drifted, held out": [path for path in drifted if path.name.startswith(HELD_OUT)],
        "drifted, tuned on": [path for path in drifted if not path.name.startswith(HELD_OUT)],
        "s0327, tuned on": [VOLUMES / "predicted/s0327.nii.gz"],
        "true": sorted(VOLUMES.glob("true/*.nii.gz")),
    }
    header("maps", "", "count", "before, %", "after, %", "worst, %", "made worse", "proven", "pass")
    for name, paths in groups.items():
        if name.startswith(tuple(sys.argv[1:]) or ""):
            for version, found in zip(
                (RELEASE, "now"), both(scores, list(map(str, paths))), strict=True
            ):
                before, after, is_proven, is_ok = np.array(found).T
                counts = (after < before - HARM).sum(), int(is_proven.sum()), int(is_ok.sum())
                row([name, version, len(found), before.mean(), after.mean(), after.min(), *counts])
