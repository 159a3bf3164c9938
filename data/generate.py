"""Remake the samples in this folder: python data/generate.py"""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage

HERE = Path(__file__).parent
Y, X = np.mgrid[:360, :400]


def ellipse(x: float, y: float, a: float, b: float, turn: float = 0, power: float = 2) -> Any:
    u = (X - x) * np.cos(turn) + (Y - y) * np.sin(turn)
    v = (Y - y) * np.cos(turn) - (X - x) * np.sin(turn)
    return np.abs(u / a) ** power + np.abs(v / b) ** power <= 1


def save(path: Path, pixels: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels.astype(np.uint8)).save(path, optimize=True)


def phantom(name: str, rng: np.random.Generator) -> None:
    """Dark lungs, a bright heart, four ribs over each lung, and two bright specks."""
    x, y = rng.normal([200, 172], 4)
    heart = ellipse(x + 14, y + 100, rng.normal(52, 2), 42, 0.4)
    masks = {"heart": heart}
    for side, sign in (("right", -1), ("left", 1)):
        lung = ellipse(x + sign * 86, y, 64, rng.normal(132, 3), -sign * 0.07, 2.5)
        masks[f"{side}_lung"] = lung & ~ndimage.binary_dilation(heart, iterations=4)
        for rib in range(4):
            middle, level = x + sign * (82 + 4 * rib), y - 88 + 40 * rib + rng.normal(0, 2)
            arc = Y - level - 0.005 * (X - middle) ** 2 - sign * 0.12 * (X - middle)
            masks[f"{side}_rib_{rib + 1}"] = (abs(arc) < 6) & (abs(X - middle) < 33 + 3 * rib)
    picture = np.where(ellipse(200, 190, 188, 200, 0, 4), 125.0, 20.0)
    for label, mask in sorted(masks.items(), key=lambda item: -item[1].sum()):
        picture[mask] = 45 if "lung" in label else 205
        save(HERE / "phantom/masks" / name / f"{label}.png", mask * 255)
    for level in (40, 110):
        picture[ellipse(x + rng.normal(0, 3), level + rng.normal(0, 8), 6, 6)] = 205
    save(HERE / "phantom/images" / f"{name}.png", ndimage.gaussian_filter(picture, 1.2))


def conveyor() -> None:
    """A housing with a tag in its window, a plate, and five parts of which three are rods."""
    belt = ellipse(75, 110, 50, 45, 0, 8) & ~ellipse(75, 110, 18, 14, 0, 8)
    belt |= ellipse(75, 110, 4, 3) | ellipse(300, 110, 42, 41)
    rods = [(45, 230, 33), (110, 235, 28), (170, 130, 31), (165, 50, 24), (330, 290, 31)]
    for i, (x, y, length) in enumerate(rods):
        belt |= ellipse(x, y, length, 4, 0.9 + i, 8)
    save(HERE / "conveyor.png", 40 + 170 * belt)
    parts, count = ndimage.label(belt)
    with (HERE / "conveyor.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["id", "x", "y", "size"])
        for part in range(1, count + 1):
            own = parts == part
            writer.writerow([part, f"{X[own].mean():.1f}", f"{Y[own].mean():.1f}", own.sum()])


def shelf(number: int, rng: np.random.Generator) -> None:
    """LabelMe boxes of six jars in a row, any of which may be missing."""
    shapes, left, scale = [], rng.uniform(10, 60), rng.uniform(0.8, 1.2)
    jars = {"flour": 90, "sugar": 75, "rice": 75, "tea": 50, "coffee": 62, "salt": 35}
    for name, size in jars.items():
        width, height = scale * rng.normal([0.8 * size, 1.5 * size], 2)
        corners = np.round([[left, 220 - height], [left + width, 220 + rng.normal(0, 1)]], 1)
        if rng.random() > 0.12:
            shapes.append({"label": name, "points": corners.tolist(), "shape_type": "rectangle"})
        left += width + rng.uniform(8, 16)
    name = f"shelf-{number:02}"
    picture = {"imagePath": f"{name}.png", "imageData": None, "imageHeight": 240, "imageWidth": 560}
    document = {"version": "5.4.1", "flags": {}, "shapes": shapes, **picture}
    (HERE / "shelves").mkdir(exist_ok=True)
    (HERE / "shelves" / f"{name}.json").write_text(json.dumps(document) + "\n")


if __name__ == "__main__":
    random = np.random.default_rng(0)
    for letter in "abc":
        phantom(f"phantom-{letter}", random)
    conveyor()
    for n in range(1, 16):
        shelf(n, random)
