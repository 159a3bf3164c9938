"""The whole of `labeler fit`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from labeler.arrays import Array
from labeler.disk.output import write
from labeler.disk.yaml import Origin
from labeler.learn import rules
from labeler.learn.examples import Examples, examples_of
from labeler.learn.rows import training
from labeler.learn.rows.calibration import SLOPE, calibrated
from labeler.learn.rows.costs import FittedCosts, Mix
from labeler.learn.rows.features import View, spacing
from labeler.learn.storage import to_bytes
from labeler.learn.structure import Structure, structure_of
from labeler.regions.scene import Scene
from labeler.solve.building import build
from labeler.spec.model import BUILTIN, Spec
from labeler.spec.reading import parse_spec
from labeler.spec.writing import plain, to_yaml

HELD_OUT, MOST_HELD_OUT = 0.2, 300
FEWEST_STEPS, MOST_STEPS = 200, 5000


@dataclass(frozen=True, eq=False)
class Fit:
    spec: Spec  # the rules alone
    costs: FittedCosts
    examples: int
    ignored: tuple[str, ...]  # names in the examples that are no label


def fit(scenes: Sequence[Scene], base: Spec | None = None, seed: int = 0) -> Fit:
    """The same scenes in the same order and the same seed give the same spec."""
    examples = examples_of(scenes, base)
    data = plain(base) if base else {"labels": {}}
    found = zip(examples.labels, rules.size_bounds(examples), rules.counts(examples), strict=True)
    data["labels"] = {
        name: size | count | data["labels"].get(name, {}) for name, size, count in found
    }
    data = {"objective": "least-cost"} | {k: v for k, v in data.items() if k != "costs"}
    origin = Origin(base.origin.name, base.origin.folder) if base else Origin("the fitted spec")
    is_single = np.array(
        [label.count[1] == 1 for label in parse_spec(data, origin).labels.values()]
    )
    structure = structure_of(examples, is_single, base)
    data["relations"] = _with_new(
        base, data.get("relations", []), list(rules.relations(examples, structure, is_single))
    )
    spec = parse_spec(data, origin)
    with threadpool_limits(1):  # the matrices are small, and sums then keep one order
        costs = _fit_costs(examples, spec, structure, is_single, np.random.default_rng(seed))
    return Fit(spec, costs, len(examples.scenes), examples.ignored)


def _with_new(base: Spec | None, stated: list[Any], found: list[dict[str, Any]]) -> list[Any]:
    """What the base spec says of some labels is not said again."""
    known = {(r.wording, pair) for r in (base.relations if base else ()) for pair in r.pairs()}

    def is_known(rule: dict[str, Any]) -> bool:
        labels = rule.get("order") or [rule["a"], rule["b"]]
        return all((rule.get("by") or rule["is"], (a, b)) in known for a, b in pairwise(labels))

    return stated + [rule for rule in found if not is_known(rule)]


def _view(examples: Examples, structure: Structure) -> View:
    layouts = examples.layouts

    def is_known(values: Array) -> bool:
        return bool(np.isfinite(values[layouts.present]).mean() > 0.5)

    dimensions, has_extent = layouts.position.shape[2], is_known(layouts.extent)
    sample = layouts[np.arange(min(50, len(examples.scenes)))]
    unit = float(np.median(spacing(sample))) if dimensions == 3 and not has_extent else 0
    return View(
        dimensions,
        structure.axis,
        unit,
        has_extent,
        is_known(layouts.size),
        is_known(layouts.tilt),
        examples.columns,
    )


def _fit_costs(
    examples: Examples, spec: Spec, structure: Structure, is_single: Array, rng: np.random.Generator
) -> FittedCosts:
    """Train without some scenes, calibrate on those, then train on a little with all."""
    view, order = _view(examples, structure), rng.permutation(len(examples.scenes))
    held_out, rest = np.split(order, [min(MOST_HELD_OUT, max(1, round(HELD_OUT * len(order))))])
    steps = int(np.clip(examples.layouts.present.sum() ** 0.75 * 3, FEWEST_STEPS, MOST_STEPS))
    stream = training.batches(examples, rest, view, structure, is_single, rng)
    weights = training.train(
        training.initial(stream, len(examples.labels), rng), stream, steps, 4e-3, rng
    )
    mirror = () if structure.mirror is None else tuple(structure.mirror.tolist())
    costs = FittedCosts(examples.labels, structure.chains, mirror, view, weights, Mix(), (SLOPE, 0))
    problems = [build(examples.scenes[i], spec, costs_follow=True) for i in held_out]
    truths = [examples.truth[i, : len(examples.scenes[i])] for i in held_out]
    costs = calibrated(costs, problems, truths)
    stream = training.batches(examples, order, view, structure, is_single, rng)
    return replace(costs, weights=training.train(weights, stream, steps // 2, 2e-3, rng))


def costs_path(spec_path: Path) -> Path:
    return spec_path.with_name(f"{spec_path.stem}.costs.npz")


def save(result: Fit, path: Path) -> None:
    """The spec comes last, so that it never names costs that are not there."""
    data = plain(result.spec)
    for (*section, key), file in result.spec.files().items():
        if file.parent != BUILTIN:
            relative = Path(os.path.relpath(file, path.parent)).as_posix()
            (data[str(section[0])] if section else data)[str(key)] = relative
    is_builtin = path.parent.resolve() == BUILTIN.resolve()
    spec = Spec.model_validate(
        {"name": path.stem} | data | {"costs": "builtin:" * is_builtin + costs_path(path).name}
    )
    write(costs_path(path), to_bytes(result.costs))
    note = (
        f"# Fitted on {result.examples} examples. Edit freely; the costs only rank.\n"
        "# support is the share of examples in which a label occurred or a relation held.\n"
    )
    write(path, note + to_yaml(spec))
