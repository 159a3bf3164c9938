"""Small inputs that many tests share."""

import csv
import json
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
LABELER = [sys.executable, "-m", "labeler"]
CONVEYOR = ROOT / "data/conveyor.png", "--spec", ROOT / "configs/specs/conveyor.yaml"
PAIR = {"labels": {"small": {"size": [10, 50]}, "large": {"size": [100, 300]}}}


def blocks(small=5, large=9, dtype=np.uint8):
    """24 pixels with centre (4.5, 3.5), and 200 with centre (24.5, 14.5)."""
    array = np.zeros((30, 40), dtype)
    array[2:6, 2:8], array[10:20, 15:35] = small, large
    return array


def save(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    text = content if isinstance(content, str | bytes) else json.dumps(content)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def labelme(shapes, width=40, height=30):
    """From (label, points) or (label, points, further fields); two points are a rectangle."""
    listed = [
        {
            "label": label,
            "points": points,
            "shape_type": "rectangle" if len(points) == 2 else "polygon",
        }
        | dict(*more)
        for label, points, *more in shapes
    ]
    return {"version": "5.4.1", "shapes": listed, "imageHeight": height, "imageWidth": width}


def pair(first="small", second="large"):
    """The same two regions as `blocks`."""
    return labelme([(first, [[2, 2], [8, 6]]), (second, [[15, 10], [35, 20]])])


def read_csv(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def names_in(path):
    return [shape["label"] for shape in json.loads(Path(path).read_bytes())["shapes"]]


def best(result):
    return result.interpretations[0].assignment
