"""Whether confidence is low where a layout is not what the spec says, and high where it is.

An argument is the seed.
"""

import sys
import warnings

import numpy as np
from _layouts import table
from _timing import header, row

import labeler

SCENES, TOSS, SURE = 100, 0.55, 0.9
rng = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 2)


def plate(extra_rows: int = 0) -> tuple[np.ndarray, dict]:
    """Wells with jitter and a tilt, a tenth of them empty, and the spec of the plate."""
    rows, columns = rng.integers(3, 9), rng.integers(4, 13)
    is_filled = np.zeros((1, 1), bool)
    while min(is_filled.sum(0).min(), is_filled.sum(1).min()) < 2:
        is_filled = rng.random((rows + extra_rows, columns)) > 0.1
    turn = np.exp(1j * rng.normal(0, 0.05))
    wells = 20 * turn * (np.argwhere(is_filled) @ [1j, 1])
    names = [[f"r{i}c{j}" for j in range(columns)] for i in range(rows)]
    labels = {name: {"optional": True} for line in names for name in line}
    points = np.c_[wells.real, wells.imag] + rng.normal(0, 0.8, (len(wells), 2))
    return points, {"labels": labels, "relations": [{"grid": names}]}


def run() -> tuple[np.ndarray, dict]:
    names = [f"d{i}" for i in range(rng.integers(5, 16))]
    points = np.outer(range(len(names)), [2, 20]) + rng.normal(0, 0.8, (len(names), 2))
    labels = {name: {"optional": True} for name in names}
    return points, {"labels": labels, "relations": [{"run": names, "even": True}]}


def template() -> tuple[np.ndarray, object]:
    """Points no nearer to each other than a few times their jitter, and the spec fitted on them."""
    example, count = rng.uniform(0, 300, (1, 2)), rng.choice([8, 12, 30])
    while len(example) < count:
        if np.linalg.norm(example - (new := rng.uniform(0, 300, 2)), axis=1).min() > 25:
            example = np.vstack([example, new])
    spec = labeler.fit([table(example, label=[f"p{i}" for i in range(count)])], progress=False)
    return 1.1 * example + 40 + rng.normal(0, 2, example.shape), spec


def unrelated(points: np.ndarray, spec: object) -> tuple[np.ndarray, object]:
    return rng.uniform(0, 300, points.shape), spec


def twice(points: np.ndarray, spec: object) -> tuple[np.ndarray, object]:
    beside = [np.ptp(points[:, 0]) * rng.uniform(1.3, 2), rng.uniform(-30, 30)]
    return np.vstack([points, points + beside + rng.normal(0, 0.8, points.shape)]), spec


DOUBTFUL = {
    "a plate with a row too many": lambda: plate(extra_rows=1),
    "unrelated points, for a plate": lambda: unrelated(*plate()),
    "unrelated points, for a run": lambda: unrelated(*run()),
    "unrelated points, for a template": lambda: unrelated(*template()),
    "two copies of a plate": lambda: twice(*plate()),
    "two copies of a template": lambda: twice(*template()),
}
PLAIN = {"a plain plate": plate, "a plain run": run, "a plain template": template}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    header("scene", f"no name above {TOSS}, %", f"all above {SURE} and no warning, %")
    for name, make in (DOUBTFUL | PLAIN).items():
        scenes = (make() for _ in range(SCENES))
        results = [labeler.label(table(points), spec) for points, spec in scenes]
        sure = [list(result.confidence.values()) or [0] for result in results]
        clean = [min(x) > SURE and not own.warnings for x, own in zip(sure, results, strict=True)]
        row([name, 100 * np.mean([max(x) <= TOSS for x in sure]), 100 * np.mean(clean)])
