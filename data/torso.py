"""A generated CT label map of a column and its ribs, a faulty copy, and the README's picture.

Run it from the repository's root, with labeler installed.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import nibabel
import numpy as np

HERE = Path(__file__).parent
STEP = 2.0  # millimetres a voxel
LEVELS = [*(f"T{n}" for n in range(5, 13)), *(f"L{n}" for n in range(1, 6))]
# Left, back and up, in millimetres.
X, Y, Z = np.meshgrid(
    *(np.arange(*ends, STEP) for ends in [(-140, 140), (-90, 90), (-520, 30)]),
    indexing="ij",
    sparse=True,
)


def rod(start: tuple[float, ...], end: tuple[float, ...], radius: float) -> np.ndarray:
    offsets = [axis - at for axis, at in zip((X, Y, Z), start, strict=True)]
    way = np.subtract(end, start)
    along = (sum(o * w for o, w in zip(offsets, way, strict=True)) / (way @ way)).clip(0, 1)
    return sum((o - along * w) ** 2 for o, w in zip(offsets, way, strict=True)) < radius**2


def vertebra(z: float, pitch: float) -> np.ndarray:
    """A body, an arch behind it, and the processes by which it rests on its neighbours."""
    bone = ((X / (0.72 * pitch)) ** 2 + ((Y - 10) / (0.56 * pitch)) ** 2 < 1) & (
        np.abs(Z - z) < 0.38 * pitch
    )
    bone = bone | rod((0, 50, z - 5), (0, 72, z - 14), 4.5)
    for side in (-1, 1):
        bone |= rod((side * 11, 18, z + 2), (side * 13, 40, z), 4)
        bone |= rod((side * 13, 40, z), (0, 50, z - 5), 4)
        bone |= rod((side * 13, 40, z), (side * 32, 48, z + 2), 4)
        bone |= rod((side * 13, 40, z + 0.45 * pitch), (side * 13, 42, z - 0.45 * pitch), 3.5)
    return bone


def rib(z: float, side: int, sweep: float) -> np.ndarray:
    """An arc around the chest, which sinks towards the front."""
    angle = np.arctan2(side * X / 125, Y / 62)
    away = np.hypot(X / 125, Y / 62)
    across = (away - 1) * np.hypot(X, Y) / away.clip(0.1)
    is_along = (angle > 0.28) & (angle < sweep)
    return is_along & ((across / 4) ** 2 + ((Z - z - 5 + 24 * angle) / 5) ** 2 < 1)


def torso() -> tuple[np.ndarray, list[str]]:
    """The label map, and the name of each value from 1."""
    masks, z = {}, 0.0
    for number, level in enumerate(LEVELS):
        pitch = 24 + 0.9 * number
        masks[f"vertebrae_{level}"] = vertebra(z, pitch)
        for side, sign in (("left", 1), ("right", -1)) if level[0] == "T" else ():
            sweep = {"T11": 1.8, "T12": 1.1}.get(level, 2.5)
            masks[f"rib_{side}_{level[1:]}"] = rib(z, sign, sweep)
        z -= pitch + 0.45
    depth = (z + 16 - Z) / 100
    masks["sacrum"] = (
        (depth > 0)
        & (np.abs(X) < 52 * (1 - depth))
        & (np.abs(Y - 24 - 30 * depth) < 22 - 16 * depth)
    )
    array = np.zeros((X.size, Y.size, Z.size), np.uint8)
    for value, mask in reversed(list(enumerate(masks.values(), 1))):
        array[mask] = value
    return array, list(masks)


def spoiled(true: np.ndarray, names: list[str]) -> np.ndarray:
    """A segmenter's faults: a drift of one level, a rib under two names, and a far island."""
    value = {name: number for number, name in enumerate(names, 1)}
    raw, shares = true.copy(), {"T9": 0.4, "T10": 1, "T11": 1, "T12": 0.6}
    for level, share in shares.items():
        below = LEVELS[LEVELS.index(level) + 1]
        moves = {f"vertebrae_{level}": f"vertebrae_{below}"}
        moves |= {
            f"rib_{s}_{level[1:]}": f"rib_{s}_{below[1:]}"
            for s in ("left", "right")
            if below[0] == "T"
        }
        for old, new in moves.items():
            is_own = true == value[old]
            height = np.broadcast_to(Z + 0.2 * X * old.startswith("vert"), true.shape)
            raw[is_own & (height <= np.quantile(height[is_own], share))] = value[new]
    raw[(true == value["rib_left_6"]) & (X > 95)] = value["rib_right_6"]
    raw[rod((90, 20, -400), (90, 20, -404), 7)] = value["vertebrae_L2"]
    return raw


def save(path: Path, array: np.ndarray, names: list[str]) -> Path:
    affine = np.diag([-STEP, -STEP, STEP, 1])
    nibabel.Nifti1Image(array, affine).to_filename(path)
    legend = {"format": 1, "names": {str(value): name for value, name in enumerate(names, 1)}}
    Path(f"{path}.names.json").write_text(json.dumps(legend, indent=1) + "\n")
    return path


def picture(path: Path, maps: dict[str, np.ndarray], names: list[str]) -> None:
    """From behind and from the side. A level has one colour, darker for the right rib."""
    import matplotlib.pyplot as plt

    def colour(name: str) -> np.ndarray:
        last = name.split("_")[-1]
        level = LEVELS.index(f"T{last}" if last.isdecimal() else last) if name != "sacrum" else 17
        return np.array(plt.cm.tab10(level % 10)[:3]) * (0.72 if "right" in name else 1)

    colours = np.array([np.ones(3), *map(colour, names)])
    figure, axes = plt.subplots(1, 4, figsize=(9, 5.2), width_ratios=[3, 1.15] * 2)
    for (title, array), behind, side in zip(maps.items(), axes[::2], axes[1::2], strict=True):
        nearest = (array[:, ::-1] > 0).argmax(1)
        seen = np.take_along_axis(array[:, ::-1], nearest[:, None], 1)[:, 0]
        light = np.where(seen > 0, 1 - nearest / 200, 1)[..., None]
        behind.imshow((colours[seen] * light)[::-1].transpose(1, 0, 2), origin="lower")
        side.imshow(colours[array[X.size // 2, 35:]].transpose(1, 0, 2), origin="lower")
        behind.set_title(title)
    for axis in axes:
        axis.set_axis_off()
    figure.tight_layout()
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    true, names = torso()
    (HERE / "torso").mkdir(exist_ok=True)
    save(HERE / "torso/true.nii.gz", true, names)
    raw = save(HERE / "torso/raw.nii.gz", before := spoiled(true, names), names)
    with tempfile.TemporaryDirectory() as out:
        check = [sys.executable, "-m", "labeler", "check", str(raw), "--spec", "body-ct"]
        subprocess.run([*check, "--fix", "--out", out])
        after = np.asarray(nibabel.load(Path(out, raw.name)).dataobj)
    print(f"{(before != true).sum():,} voxels were wrong, and {(after != true).sum():,} are.")
    picture(
        HERE.parent / "docs/mending.png", {"as given": before, "after check --fix": after}, names
    )
