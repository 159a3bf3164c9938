"""The proven best interpretation of planted problems: prune beside CP-SAT, and beside filter."""

import csv
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import yaml
from _cp_sat import cp_sat
from _timing import fastest, header, row

import labeler
from labeler.formats.document import Reading
from labeler.formats.tables.table import Table
from labeler.layouts.building import build
from labeler.solve.solver import solve
from labeler.solve.verifier import Verifier

SEEDS = range(9)


def plant(
    folder: Path, labels: int, regions: int, seed: int, width: float = 1
) -> tuple[Path, Path]:
    """Three relations a label, all true of a hidden answer; `width` widens the bounds."""
    rng = np.random.default_rng(seed)
    x, y, size = rng.uniform([0, 0, 100], [1000, 1000, 1000], (regions, 3)).round(1).T
    answer = rng.permutation(regions)[:labels]
    ends = size[answer, None] * rng.uniform([0.6, 1.1], [0.9, 1.5], (labels, 2)) ** width
    bounds = {f"l{i}": {"size": pair} for i, pair in enumerate(ends.round().tolist())}
    relations = []
    for number in range(3 * labels):
        a, b = rng.choice(labels, 2, replace=False)
        kind, key = [("left_of", x), ("above", y), ("larger_than", -size), ("near", x)][number % 4]
        a, b = sorted((a, b), key=lambda label, key=key: key[answer[label]])
        apart = np.hypot(x[answer[a]] - x[answer[b]], y[answer[a]] - y[answer[b]])
        near = {"within": int(1.2 * apart) + 1} if kind == "near" else {}
        relations.append({"a": f"l{a}", "is": kind, "b": f"l{b}", **near})
    table, spec = folder / "regions.csv", folder / "spec.yaml"
    spec.write_text(yaml.safe_dump({"labels": bounds, "relations": relations}))
    with table.open("w", newline="") as file:
        rows = zip(range(regions), x, y, size, strict=True)
        csv.writer(file).writerows([("id", "x", "y", "size"), *rows])
    return table, spec


def main(folder: Path) -> None:
    header(
        "regions within a label's bounds",
        "CP-SAT, ms",
        "prune, ms",
        "lead",
        "with reading, ms",
        "lead",
    )
    for width in (1, 1.5, 2):
        rows = []
        for seed in SEEDS:
            table, spec = plant(folder, 24, 60, seed, width)
            problem = build(Table(table, Reading()).load(0), labeler.load_spec(spec))
            ours, answer = fastest(solve, problem, 1, repeats=5)
            whole, _ = fastest(labeler.label, table, spec, 1, repeats=5)
            theirs, _, edges = cp_sat(problem)
            cost = Verifier(problem, range(len(problem.scene))).cost(edges)
            assert answer.status == "optimal" and abs(answer.found[0][0] - cost) < 1e-3
            degree = problem.edges.sum(1).mean()
            rows.append(
                [degree, theirs * 1e3, ours * 1e3, theirs / ours, whole * 1e3, theirs / whole]
            )
        row([*map(median, zip(*rows, strict=True))])

    header("labels", "regions", "prune, ms", "filter, ms")
    for labels, regions in [(6, 15), (8, 20)]:
        times = []
        for seed in SEEDS[:5]:
            table, spec = plant(folder, labels, regions, seed)
            problem = build(Table(table, Reading()).load(0), labeler.load_spec(spec))
            pruning, answer = fastest(solve, problem, 1)
            started = time.perf_counter()
            assert solve(problem, 1, "filter", None) == answer
            times.append([pruning * 1e3, (time.perf_counter() - started) * 1e3])
        row([labels, regions, *map(median, zip(*times, strict=True))])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
