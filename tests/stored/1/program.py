"""A user's program, written against the first release. It passes there, and is never edited."""

import dataclasses
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

import labeler
from labeler import Interpretation, LabelerError, Result, matching

parts = np.zeros((30, 40), np.uint8)
parts[2:6, 2:8], parts[10:20, 15:35], parts[24:28, 2:8] = 5, 9, 6
rules = {"labels": {"lid": {"size": [10, 50]}, "base": {"size": [100, 300], "value": 20}}}
Path("rules.yaml").write_text(json.dumps(rules))
np.save("blocks.npy", parts)
Image.fromarray(parts).save("blocks.png")
spec = labeler.load_spec(Path("rules.yaml"))

for source in (parts, parts.tolist(), list(parts), Image.fromarray(parts), Path("blocks.npy")):
    result = labeler.label(source, spec, None, "filter")
    assert isinstance(result, Result) and result.status == "optimal" and result.reason is None
    assert [i.assignment for i in result.interpretations] == [
        {"5": "lid", "9": "base"},
        {"6": "lid", "9": "base"},
    ]
    assert result.label_array(1).shape == (30, 40) and result.label_array()[15, 20] == 20

result = labeler.label(
    source="blocks.npy",
    spec=rules,
    top=1,
    strategy="prune",
    kind="labels",
    image="blocks.png",
    scene="blocks",
    pins={"lid": 6},
    forbids=[("lid", "5")],
    time_limit=None,
    limits={"pixels": 1200},
)
best = result.interpretations[0]
assert isinstance(best, Interpretation) and best.missing == [] and best.measurements == {}
assert list(dataclasses.asdict(best)) == ["cost", "assignment", "missing", "measurements"]
assert result.warnings == [] and set(result.confidence) == {"6", "9"}
assert [(r["id"], r["label"], r["size"]) for r in result.records(rank=0)] == [
    ("5", None, 24),
    ("6", "lid", 24),
    ("9", "base", 200),
]
assert "200" in result.explain(label="lid", region=9, time_limit=1)
assert json.loads(json.dumps(result.to_dict()))["input"] == "blocks.npy"
assert "<img" in result._repr_html_()
assert pickle.loads(pickle.dumps(labeler.label(parts, rules))).status == "optimal"
assert len(labeler.label(parts > 0, "rules.yaml", kind="binary").records()) == 3
try:
    labeler.label("missing.png", spec)
    raise AssertionError
except LabelerError as error:
    assert "missing.png" in str(error)

graph = 1 - np.eye(4, dtype=int)
assert matching.permanent(matrix=graph) == matching.count_maximum_matchings(graph=graph) == 9
assert len(list(matching.perfect_matchings(graph))) == len(list(matching.maximum_matchings(graph)))
assert sum(map(len, matching.maximum_matching_blocks(graph))) == 9
first = matching.maximum_matching(graph)
assert (next(matching.matchings_near(graph=graph, matching=first)) == first).all()
assert next(matching.best_matchings(costs=[[1, 5], [2, 3]]))[0] == 4
assert matching.rcm1(graph=graph, restricted=graph, limit=3) is None
square, restrictions = matching.rcm_to_rpm(*matching.sat_to_rcm(clauses=[[1, 2], [-1]]))
assert matching.restricted_matching(square, restrictions, size=None, time_limit=5) is not None


def run(words, status=0):
    command = [sys.executable, "-m", "labeler", *words.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done.stdout


printed = run(
    "label blocks.npy --spec rules.yaml --json --top all --as labels --image blocks.png --strategy "
    "prune --pin lid=5 --forbid lid=6 --time-limit inf --jobs 1 --limit pixels=2e3 --out named"
)
assert json.loads(printed)["interpretations"][0]["assignment"] == {"5": "lid", "9": "base"}
assert np.load("named/blocks/blocks.npy")[15, 20] == 20
assert json.loads(run("check named/blocks/blocks.npy --spec rules.yaml --json"))["ok"]
run("explain blocks.npy --spec rules.yaml --pin lid=9", status=1)
