"""Teeth: solving beside CP-SAT, and fitting 1,000 scans."""

import tempfile
from pathlib import Path

import numpy as np
from _cp_sat import cp_sat
from _timing import DATA, LABELER, fastest, header, process, row

import labeler
from labeler.fitting.problems import problem_for
from labeler.formats.document import Reading
from labeler.formats.opening import open_document
from labeler.pipeline.reading import load_scene
from labeler.solve.solver import solve
from labeler.solve.verifier import Verifier

SCANS = sorted((DATA / "teeth/dual").glob("*.json"))


def solving() -> None:
    spec, times, proven, peer = labeler.load_spec("teeth"), [], [], []
    for number, path in enumerate(SCANS):
        scene = load_scene(open_document(path, Reading()), 0, spec)
        seconds, answer = fastest(lambda s: solve(problem_for(s, spec), 5), scene, repeats=1)
        times.append(seconds)
        proven.append(answer.status == "optimal")
        if number % 150 == 0:
            problem = problem_for(scene, spec)
            seconds, is_proven, edges = cp_sat(problem, 20)
            if is_proven:
                cost = Verifier(problem, range(len(scene))).cost(edges)
                assert abs(cost - answer.found[0][0]) < 0.01
            peer.append((seconds, is_proven))
    header("solver", "scans", "median, ms", "slowest, ms", "proven")
    for name, seconds, hits in [
        ("labeler, top 5", times, proven),
        ("CP-SAT, the best only", *zip(*peer, strict=True)),
    ]:
        row(
            [
                name,
                len(seconds),
                np.median(seconds) * 1e3,
                max(seconds) * 1e3,
                f"{np.mean(hits):.1%}",
            ]
        )


if __name__ == "__main__":
    solving()
    with tempfile.TemporaryDirectory() as scratch:
        header("fitting", "s", "peak MB")
        row(
            [
                "1,000 scans",
                *process(LABELER, "fit", *SCANS[:1000], "--out", Path(scratch, "a.yaml")),
            ]
        )
