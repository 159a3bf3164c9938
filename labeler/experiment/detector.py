"""Turn true outlines into a detector's boxes, with its typical mistakes at lower scores."""

from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.regions import shapes
from labeler.regions.measurements import Unmeasurable, outlines
from labeler.regions.runs import from_strips
from labeler.regions.scene import Scene
from labeler.spec.model import Spec

WRONG, DOUBLED = 0.1, 0.05  # shares of the objects
RIGHT_SCORES, WRONG_SCORES = (0.5, 1.0), (0.25, 0.7)
JITTER = 0.06  # of a double's corners, in its box's sides


def simulate_detector(
    scene: Scene, truth: list[str | None], spec: Spec, rng: np.random.Generator
) -> tuple[Scene, list[str | None]]:
    """The boxes, and the true label of each; None for a double, and for the one false box."""
    frame, runs = outlines(scene)
    if len(frame.shape) != 2:
        raise Unmeasurable(f"{scene.source}: is a volume, but a detector's boxes are flat")
    labels, orders = list(spec.labels), [r.order or r.run for r in spec.relations]

    def mistaken(label: str) -> str:
        """Two times in three a neighbour in an order, and else any other label."""
        near = [
            o[i]
            for o in orders
            if label in o
            for i in range(len(o))
            if abs(i - o.index(label)) == 1
        ]
        others = near if near and rng.random() < 2 / 3 else [x for x in labels if x != label]
        return str(rng.choice(others or labels))

    rows: list[tuple[Array, str, float, str | None]] = []  # corners, name, score, truth
    for region, label in enumerate(truth):
        if label:
            corners = runs.boxes[region].T[:, ::-1].astype(float)
            is_wrong = rng.random() < WRONG
            score = rng.uniform(*(WRONG_SCORES if is_wrong else RIGHT_SCORES))
            rows.append((corners, mistaken(label) if is_wrong else label, score, label))
            if rng.random() < DOUBLED:
                moved = corners + rng.normal(0, JITTER, (2, 2)) * np.ptp(corners, axis=0)
                name = label if rng.random() < 0.5 else mistaken(label)
                rows.append((moved, name, score * rng.uniform(0.4, 0.9), None))
    boxes = np.array([row[0] for row in rows])
    half = np.ptp(boxes[rng.integers(len(boxes))], axis=0) / 2
    middle = rng.uniform(boxes.min((0, 1)), boxes.max((0, 1)))
    rows.append(
        (
            np.array([middle - half, middle + half]),
            str(rng.choice(labels)),
            rng.uniform(*WRONG_SCORES),
            None,
        )
    )
    drawn = [(shapes.box(row[0], frame.shape), *row[1:]) for row in rows]
    drawn = [drawn[i] for i in rng.permutation(len(drawn)) if drawn[i][0].size]
    strips, names, scores, true = zip(*drawn, strict=True)
    boxed = replace(
        scene,
        ids=tuple(map(str, range(len(drawn)))),
        runs=from_strips(frame.shape, strips),
        names=names,
        columns={"score": np.array(scores)},
        is_paintable=False,
    )
    return boxed, list(true)
