"""Radiographs computed from a CT or from a label map, with a line along each posterior rib."""

import json
from pathlib import Path

import nibabel
import numpy as np
import torch
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation
from skimage.morphology import convex_hull_image
from torch import Tensor
from torch.nn import functional as F

SIDE, DEPTH, FIELD = 320, 128, 400.0  # pixels; samples along a ray; millimetres across
FIRST_LEFT, FIRST_RIGHT, RIBS = 92, 104, 12  # values in the CT's label map
BONE, FOCUS = 150, 1500.0  # in Hounsfield units; millimetres from the tube
LINE, KNOTS, OUTWARD = 4, 16, 0.93  # a line's width in pixels; its points; its share of the reach
APART = 7.5  # pixels between two lines, at least
BONES = ("rib", "vertebra", "clavicula", "scapula", "humerus", "sternum")


class Scan:
    """Places are in millimetres: to the right, the front and the head."""

    def __init__(self, tissues: Tensor, ribs: list[list[np.ndarray]], steps: np.ndarray) -> None:
        """`tissues` are the densities of soft tissue and of bone; `ribs` are voxels, by side."""
        self.tissues, self.half = tissues[None], steps * tissues.shape[1:] / 2
        self.sides = [[(rib + 0.5) * steps - self.half for rib in side] for side in ribs]
        places = np.concatenate([rib for side in self.sides for rib in side])
        self.middle = (places.min(0) + places.max(0)) / 2
        self.sides = [[_posterior_line(rib - self.middle) for rib in side] for side in self.sides]

    def view(self, rng: np.random.Generator) -> Tensor:
        """Soft tissue, bone, the whole lines, the parted ones, and their numbers; from a random
        direction."""
        turn = Rotation.from_euler("xyz", rng.normal(0, [8, 0, 5]), degrees=True).as_matrix()
        way = rng.choice([-1, 1])
        across, along = (torch.linspace(-FIELD / 2, FIELD / 2, n) for n in (SIDE, DEPTH))
        z, x = torch.meshgrid(-across, -across, indexing="ij")
        to_grid, middle = (torch.tensor(x / self.half).float() for x in (turn, self.middle))
        rays = torch.zeros(2, SIDE, SIDE)
        for y in along:
            spread = 1 + way * y / FOCUS
            places = torch.stack([x * spread, y.expand_as(x), z * spread], -1) @ to_grid + middle
            plane = F.grid_sample(self.tissues, places.flip(-1)[None, None], align_corners=False)
            rays += plane[0, :, 0] / DEPTH

        def on_film(line: np.ndarray) -> np.ndarray:
            seen = line @ turn.T
            return SIDE * (0.5 - seen[:, [0, 2]] / (1 + way * seen[:, [1]] / FOCUS) / FIELD)

        sides = [dict(enumerate(map(on_film, side), 1)) for side in self.sides]
        whole, numbers = drawn(sides), drawn(list(map(parted, sides)))
        lines = torch.stack([whole.clamp(max=1), numbers.clamp(max=1), numbers])
        return torch.cat([rays, lines])


def of_ct(folder: Path) -> Scan:
    image, labels = (_upright(folder / name) for name in ("cxr.nii.gz", "mask.nii.gz"))
    units = torch.from_numpy(np.asarray(image.dataobj, np.float32)).clamp(-1000, 1500)
    tissues = torch.stack([(units.clamp(max=BONE) + 1000), (units - BONE).clamp(0)]) / 1000
    values, coarser = np.asarray(labels.dataobj), np.array([2, 2, 1])
    ribs = [
        [(np.argwhere(values == first + n) + 0.5) / coarser - 0.5 for n in range(RIBS)]
        for first in (FIRST_LEFT, FIRST_RIGHT)
    ]
    return Scan(F.avg_pool3d(tissues, tuple(coarser)), ribs, coarser * image.header.get_zooms())


def of_label_map(path: Path) -> Scan:
    """The body is what the labels enclose, and a bone is densest in its rind."""
    image, names = _upright(path), json.loads(Path(f"{path}.names.json").read_bytes())["names"]
    legend = {name: int(value) for value, name in names.items()}
    values = np.asarray(image.dataobj).astype(np.uint8)
    levels = np.isin(values, [x for name, x in legend.items() if name.startswith("rib")]).any(
        (0, 1)
    )
    values = values[..., ndimage.binary_dilation(levels, iterations=40)]

    def voxels(*words: str) -> np.ndarray:
        named = [x for name, x in legend.items() if name.startswith(words)]
        return np.isin(values, named)

    body = np.stack([convex_hull_image(x) if x.any() else x for x in (values > 0).T]).T
    soft = ndimage.maximum_filter(body, (17, 13, 5)) - 0.8 * voxels("lung", "trachea")
    bones = voxels(*BONES)
    bone = 0.45 * bones - 0.35 * ndimage.binary_erosion(bones)
    ribs = [
        [np.argwhere(values == legend[f"rib_{side}_{n + 1}"]) for n in range(RIBS)]
        for side in ("left", "right")
    ]
    tissues = torch.from_numpy(np.stack([ndimage.uniform_filter(soft, 3), bone])).float()
    return Scan(tissues, ribs, np.array(image.header.get_zooms()))


def parted(side: dict[int, np.ndarray], apart: float = APART) -> dict[int, np.ndarray]:
    """Each line, from the spine to where it nears the next below, as the top ones soon do."""
    kept: dict[int, np.ndarray] = {}
    for number in sorted(side, reverse=True):
        line = side[number]
        if number + 1 in kept:
            is_clear = cdist(line, kept[number + 1]).min(1) >= apart
            first = is_clear.argmax()
            line = line[first:][np.cumprod(is_clear[first:]) > 0]
        if len(line) > 1:
            kept[number] = line
    return kept


def drawn(sides: list[dict[int, np.ndarray]], width: int = LINE) -> Tensor:
    numbers = Image.new("L", (SIDE, SIDE))
    for side in sides:
        for number, line in side.items():
            ImageDraw.Draw(numbers).line(line.ravel().tolist(), number, width, "curve")
    return torch.from_numpy(np.asarray(numbers, np.float32))


def _upright(path: Path) -> nibabel.Nifti1Image:
    return nibabel.as_closest_canonical(nibabel.load(path))  # type: ignore[no-any-return]


def _posterior_line(points: np.ndarray) -> np.ndarray:
    """From the spine to just before the rib turns forward at the chest wall, where ribs cross."""
    outward = np.abs(points[:, 0])
    behind = points[:, 1] <= np.median(points[outward >= np.quantile(outward, 0.97), 1])
    points, outward = points[behind], outward[behind]
    ends = np.quantile(outward, 0.02), outward.min() + OUTWARD * np.ptp(outward)
    knot = np.digitize(outward, np.linspace(*ends, KNOTS + 1))
    return np.array([points[knot == k].mean(0) for k in range(1, KNOTS + 1) if (knot == k).any()])
