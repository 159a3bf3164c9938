"""Random sequences of runs, edits and new inputs on one output folder."""

import json
import os
import random
from contextlib import suppress

import numpy as np
from PIL import Image

import labeler

SPEC = {
    "labels": {name: {"size": [20, 200]} for name in "abc"},
    "relations": [{"order": list("abc"), "by": "left_of"}],
}
PLACES = ["one/m.png", "one/n.png", "two/m.png", "two/deep/m.png", "one/t.csv", "two/t.csv"]
IN_THE_WAY = ["m.png", "m.png.names.json", "t.csv", "m/regions.csv", "n", "reports/n.html"]


def _new_input(path, rng):
    path.parent.mkdir(parents=True, exist_ok=True)
    names = rng.sample("abc", 3)
    if path.suffix == ".csv":
        rows = (f"{i},{10 * i},{rng.random()},50,{name}\n" for i, name in enumerate(names))
        path.write_text("id,x,y,size,label\n" + "".join(rows))
        return
    array = np.zeros((16, 40), np.uint8)
    for value in (1, 2, 3):
        array[2 : rng.randint(8, 14), 12 * value - 10 : 12 * value - 2] = value
    Image.fromarray(array).save(path)
    legend = {"format": 1, "names": dict(zip("123", names, strict=True))}
    path.with_name(path.name + ".names.json").write_text(json.dumps(legend))


def _files(folder):
    return [x for x in sorted(folder.rglob("*")) if x.is_file() and ".labeler" not in x.parts]


def losses(seed, root, steps=14):
    """What people wrote and is gone at some point, and the inputs that labeler has changed."""
    rng, out, work = random.Random(seed), root / "out", {}
    is_check, lost = rng.random() < 0.5, []
    for place in PLACES[:3]:
        _new_input(root / place, rng)
    for step in range(steps):
        action = rng.choice(["run", "run", "edit", "own file", "input"]) if step else "run"
        if action == "input":
            _new_input(root / rng.choice(PLACES), rng)
        elif action == "run":
            given = rng.sample([root / "one", root / "two", root / "one/m.png"], rng.randint(1, 2))
            inputs = {x: x.read_bytes() for x in _files(root) if out not in x.parents}
            with suppress(labeler.LabelerError):
                if is_check:
                    list(labeler.check_all(given, SPEC, out=out, fix=rng.random() < 0.8))
                else:
                    list(labeler.label_all(given, SPEC, rng.randint(1, 2), out=out))
            lost += [x for x, content in inputs.items() if x.read_bytes() != content]
            there = {path.read_bytes() for path in _files(out)}
            lost += [name for name, content in work.items() if content not in there]
        else:
            editable = [x for x in _files(out) if x.read_bytes() not in work.values()]
            is_edit = action == "edit" and editable
            path = rng.choice(editable) if is_edit else out / rng.choice(IN_THE_WAY)
            if is_edit or not os.path.lexists(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                work[path, step] = (path.read_bytes() if is_edit else b"") + b"\n" * (step + 1)
                path.write_bytes(work[path, step])
    return lost
