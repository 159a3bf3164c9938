"""Small jobs, independent problems and the search, each beside the last release."""

import json
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from _families import FAMILIES, layout
from _release import RELEASE, both
from _timing import DATA, fastest, header, row
from PIL import Image

import labeler
from labeler.matching import maximum_matchings
from labeler.solve.solver import solve
from labeler.spec.writing import plain

SCANS = sorted((DATA / "teeth/dual").glob("*.json"))[:30]
ROUNDS = 3  # the two take turns, and the least of each counts, since a machine's speed drifts


def tiny_scene() -> float:
    """a tiny scene, warm, ms"""
    parts = np.zeros((100, 200), np.uint8)
    parts[20:80, 10:70], parts[30:50, 100:140] = 7, 3
    labels = {"base": {"size": [3000, 4000]}, "lid": {"size": [600, 1000]}}
    spec = labeler.load_spec({"labels": labels, "relations": ["base left_of lid"]})
    return 1e3 * fastest(lambda: labeler.label(parts, spec).names, repeats=500)[0]


def pin() -> float:
    """a pin in the review page, median of 30 teeth scans, ms"""
    from labeler.review.server import create_app

    with tempfile.TemporaryDirectory() as out:
        list(labeler.label_all(SCANS, "teeth", out=out, progress=False))
        client, times = create_app(Path(out)).test_client(), []
        for path in SCANS:
            page = client.get(f"/{path.stem}/report.html").text
            data = json.loads(re.findall(r'id="data">(.*?)</script>', page)[0])
            best, second = (entry["edges"] for entry in data["solution"]["interpretations"][:2])
            pins = [edge for edge in second if edge not in best][:1]
            request = {"version": data["review"]["version"], "pins": pins, "forbids": []}
            seconds, response = fastest(
                lambda p=path, r=request: client.post(f"/{p.stem}/solve", json=r), repeats=1
            )
            assert response.status_code == 200
            times.append(seconds)
    return 1e3 * float(np.median(times))


def _in_one(seeds: range) -> tuple[dict[str, Any], dict[str, Any]]:
    """A table and a spec, in which each seed's labels take only regions of its own class."""
    table: dict[str, list[Any]] = {"x": [], "y": [], "size": [], "class": []}
    labels, relations = {}, []
    for seed in seeds:
        problem, kind = layout(15, seed, weight=1), f"p{seed}"
        for name, values in {**problem.scene.columns, "class": [kind] * len(problem.scene)}.items():
            table[name] += list(values)
        spec = plain(problem.spec)
        labels |= {kind + name: x | {"class": kind} for name, x in spec["labels"].items()}
        relations += [x | {"a": kind + x["a"], "b": kind + x["b"]} for x in spec["relations"]]
    return table, {"labels": labels, "relations": relations}


def independent() -> float:
    """20 independent problems in one spec, over the sum of their own times"""

    def seconds(seeds: range) -> float:
        table, spec = _in_one(seeds)
        taken, result = fastest(labeler.label, table, labeler.load_spec(spec), repeats=2)
        return taken if result.status == "optimal" else np.inf

    return seconds(range(20)) / sum(seconds(range(seed, seed + 1)) for seed in range(20))


def families() -> float:
    """the search's seven families, 24 problems, s"""
    problems = [
        make(n, seed) for make, sizes in FAMILIES.values() for n in sizes for seed in (1, 2)
    ]
    solve(problems[0], 1)
    return sum(fastest(solve, problem, 1, repeats=1)[0] for problem in problems)


def enumerator() -> float:
    """all 362,880 matchings of 9 by 9, s"""
    return fastest(lambda: sum(1 for _ in maximum_matchings(np.ones((9, 9), bool))))[0]


def modules() -> float:
    """modules that a check of a 2-D label map passes through"""
    files, array = set(), np.zeros((30, 90), np.uint8)
    for place, value in enumerate((1, 3, 2)):
        array[5:25, 30 * place + 5 : 30 * place + 25] = value
    labels = {name: {"size": [100, 600], "value": value} for value, name in enumerate("abc", 1)}
    spec = {"labels": labels, "relations": [{"order": list("abc"), "by": "left_of"}]}
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(array).save(path := Path(folder, "map.png"))
        labeler.check(path, spec)  # so that importing does not count
        sys.setprofile(lambda frame, *_: files.add(frame.f_code.co_filename))
        labeler.check(path, spec).to_dict()
        sys.setprofile(None)
    return sum(Path(file).is_relative_to(Path(labeler.__file__).parent) for file in files)


if __name__ == "__main__":
    studies: list[Callable[[], float]] = [
        tiny_scene,
        pin,
        independent,
        families,
        enumerator,
        modules,
    ]
    header("job", RELEASE, "now", "ratio")
    for study in studies:
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            before, now = np.min([both(study) for _ in range(ROUNDS)], 0).tolist()
            row([study.__doc__, before, now, now / before])
