import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from labeler.pipeline.checking import check_scene
from tests.samples import PAIR, labelme, names_in, pair, save
from tests.solve.oracle import interpretations, problem_of, random_case


def test_repairs_and_forced_changes_are_as_slight_as_brute_force_finds():
    for seed in range(250):
        regions, spec, rivals = random_case(seed, most_regions=5)
        spec.setdefault("objective", "least-cost")
        given = [
            [None, *spec["labels"]][i]
            for i in np.random.default_rng(seed).integers(0, len(spec["labels"]) + 1, len(regions))
        ]
        if not any(given):
            continue
        problem = problem_of(regions, spec, rivals)
        found = check_scene(replace(problem.scene, names=tuple(given)), problem.spec, None)

        def fewest(valid, given=given):
            return min(
                (sum(a != b for a, b in zip(names, given, strict=True)) for names in valid),
                default=None,
            )

        def harm(names, given=given, spec=spec):
            """To drop a name costs more than two renamings, unless it is used too often."""
            most = {x: np.max(label["count"]) for x, label in spec["labels"].items()}
            changes = [(old, new) for old, new in zip(given, names, strict=True) if old != new]
            return sum(1 if new or given.count(old) > most[old] else 2.5 for old, new in changes)

        valid = interpretations(regions, spec, rivals)
        assert found.forced_changes == fewest(
            interpretations(regions, spec | {"relations": [], "restrictions": []})
        )
        assert found.ok == (tuple(given) in valid)
        if valid:
            assert (
                tuple(found.edit.suggested.get(str(r), name) for r, name in enumerate(given))
                in valid
            )
            repaired = [found.edit.suggested.get(str(r), name) for r, name in enumerate(given)]
            assert harm(repaired) == min(map(harm, valid))


def test_unknown_names_are_listed_and_left_alone(cli):
    document = pair("small", "small")
    document["shapes"] += labelme([("implant", [[0, 20], [12, 30]])])["shapes"]
    done = cli(
        "check", save("a.json", document), "--spec", save("s.yaml", PAIR), "--fix", "--out", "out"
    )
    assert done.status == 1
    assert "region 1 has size 200, but small's size is between 10 and 50" in done.out
    assert '"implant" (region 2)' in done.out
    assert names_in("out/a.json") == ["small", "large", "implant"]
    assert cli("check", "out", "--spec", "s.yaml").status == 0


def test_a_repair_keeps_the_files_own_spelling(cli):
    spec = {"labels": {n: label | {"aliases": f"{n} *"} for n, label in PAIR["labels"].items()}}
    save("a.json", pair("large part", "small part"))
    cli("check", "a.json", "--spec", save("s.yaml", spec), "--fix", "--out", "out")
    assert names_in("out/a.json") == ["small part", "large part"]


def test_a_batch_reports_that_left_and_right_are_swapped(cli):
    spec = save("s.yaml", {"labels": {"l": {}, "r": {}}, "relations": ["l left_of r"]})
    for i, names in enumerate(["rl", "rl", "rl", "lr"]):
        save(f"scans/{i}.json", pair(*names))
    assert "left and right are swapped in 75% of files" in cli("check", "scans", "--spec", spec).out


def test_a_duplicate_a_swap_and_a_mirrored_jaw_are_mended_in_real_teeth(cli, data):
    path = data / "teeth/dual/1000.json"
    mirror = {f"{a}{n}": f"{b}{n}" for a, b in ("12", "21") for n in range(1, 9)}
    for fault in ({"13": "12"}, {"33": "34", "34": "33"}, mirror):
        document = json.loads(path.read_bytes())
        for shape in document["shapes"]:
            shape["label"] = fault.get(shape["label"], shape["label"])
        assert (
            cli(
                "check", save("a.json", document), "--spec", "teeth", "--fix", "--out", "out"
            ).status
            == 1
        )
        assert json.loads(Path("out/a.json").read_bytes()) == json.loads(path.read_bytes())
