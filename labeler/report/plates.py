"""The data from which a page draws a grid as a plate."""

from collections.abc import Sequence
from itertools import takewhile
from string import digits
from typing import Any

import numpy as np

from labeler.regions.measurements import available, measure
from labeler.solve.problem import Problem


def plates(problem: Problem) -> dict[str, Any] | None:
    """`values` are by measurement and region; `declared`, by column and label, is a name among an
    interpretation's measurements."""
    scene, spec = problem.scene, problem.spec
    if not any(relation.grid for relation in spec.relations):
        return None
    place = {name: label for label, name in enumerate(problem.labels)}
    wanted = ("size", "intensity", *(name for name in scene.columns if name not in scene.axes))
    declared: dict[str, dict[int, str]] = {}
    for name, rule in spec.measurements.items():
        if rule.column and len(rule.of) == 1:
            declared.setdefault(rule.column, {})[place[rule.of[0]]] = name
    return {
        "grids": [
            {
                "cells": [[place[name] for name in row] for row in relation.grid],
                "rows": _headings([row[0] for row in relation.grid]),
                "columns": _headings(relation.grid[0]),
            }
            for relation in spec.relations
            if relation.grid
        ],
        "values": {
            name: [x if np.isfinite(x) else None for x in measure(scene, name).tolist()]
            for name in dict.fromkeys(wanted)
            if name in available(scene)
        },
        "declared": declared,
    }


def _headings(names: Sequence[str]) -> list[str]:
    """What differs between them."""

    def shared(texts: Sequence[str]) -> int:
        return len(
            list(takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False)))
        )

    start, end = len(names[0][: shared(names)].rstrip(digits)), shared([x[::-1] for x in names])
    return [name[start : len(name) - end] for name in names]
