"""Random problems, and their interpretations by exhaustion straight from the spec's wording."""

import math
from itertools import combinations, pairwise, permutations, product

import numpy as np

from labeler.layouts.building import build
from labeler.regions.scene import Scene
from labeler.spec.reading import load_spec

TESTS = {
    "left_of": lambda p, q, _: p["x"] < q["x"],
    "right_of": lambda p, q, _: p["x"] > q["x"],
    "above": lambda p, q, _: p["y"] < q["y"],
    "below": lambda p, q, _: p["y"] > q["y"],
    "larger_than": lambda p, q, _: p["size"] > q["size"],
    "smaller_than": lambda p, q, _: p["size"] < q["size"],
    "near": lambda p, q, r: math.hypot(p["x"] - q["x"], p["y"] - q["y"]) <= r["within"],
    "far": lambda p, q, r: math.hypot(p["x"] - q["x"], p["y"] - q["y"]) >= r["beyond"],
    "as_large_as": lambda p, q, r: 1 / r["factor"] <= p["size"] / q["size"] <= r["factor"],
}


def random_case(seed, most_regions=6):
    rng = np.random.default_rng(seed)
    regions = [
        {"x": int(x), "y": int(y), "size": int(size)}
        for x, y, size in rng.integers(1, 9, (rng.integers(0, most_regions + 1), 3))
    ]
    names, labels = list("abcd"[: rng.integers(1, 5)]), {}
    for name in names:
        low = int(rng.integers(0, 5))
        high = None if rng.random() < 0.3 else low + int(rng.choice([2, 4, 8]))
        count = [1, 1, 1, 1, 2, [0, 2], [1, 3]][rng.integers(7)]
        labels[name] = {"size": [low, high], "count": count, "optional": bool(rng.random() < 0.5)}
    relations = []
    for _ in range(rng.integers(0, 4)):
        kind = str(rng.choice(list(TESTS)[:8]))
        words = "not " * (rng.random() < 0.2) + kind
        if len(names) > 2 and rng.random() < 0.2:
            relation = {"order": rng.permutation(names)[:3].tolist(), "by": words}
        else:
            relation = {"a": str(rng.choice(names)), "is": words, "b": str(rng.choice(names))}
        if kind in ("near", "far"):
            relation["within" if kind == "near" else "beyond"] = int(rng.integers(2, 7))
        relations.append(
            relation | ({"weight": rng.integers(1, 8) / 4} if rng.random() < 0.4 else {})
        )
    restrictions = [
        {
            "at_most": int(rng.integers(0, 3)),
            "labels": rng.permutation(names)[:2].tolist(),
            "where": {"x": [int(rng.integers(1, 6)), None]},
        }
        for _ in range(rng.choice([0, 0, 1, 2]))
    ]
    spec = {"labels": labels, "relations": relations, "restrictions": restrictions}
    if rng.random() < 0.5:
        prices = {"absent": rng.integers(0, 8) / 4, "unnamed": rng.integers(0, 4) / 4}
        spec |= {"objective": "least-cost", "prices": prices}
    if len(names) > 2 and rng.random() < 0.4:
        run = rng.permutation(names).tolist()
        relations.append({"run": run, "may_skip": [x for x in run if rng.random() < 0.3]})
        if rng.random() < 0.5:
            relations[-1] |= {"by": "as_large_as", "factor": 2}
    rivals = [pair for pair in combinations(range(len(regions)), 2) if rng.random() < 0.05]
    return regions, spec, rivals


def random_layout_case(seed, form):
    """A random case with one more rule: "numbered", "each", "grid" or "even". For the last two the
    regions lie exactly on nodes, among which are neighbours, so the lattice is beyond doubt."""
    regions, spec, rivals = random_case(seed)
    rng = np.random.default_rng([seed, 1])
    for name in "abcd"[: 2 if form == "each" else 4]:
        spec["labels"].setdefault(name, {"size": [1, None], "count": 1, "optional": True})
    names = rng.permutation(list(spec["labels"])).tolist()
    if form == "each":
        within = int(rng.integers(2, 6))
        rule = {"each": names[0], str(rng.choice(["one", "some"])): names[1]}
        rule |= {"is": "near", "within": within} if rng.random() < 0.6 else {"is": "above"}
    elif form == "numbered":
        names = names[: rng.integers(2, 5)]
        rule = {"numbered": names, "by": str(rng.choice(list(TESTS)[:6]))}
    else:
        rule = {"grid": [names[:2], names[2:]]} if form == "grid" else {"run": names, "even": True}
        nodes = [(0, 0), (0, 1), (1, 0)] if form == "grid" else [(0, 0), (0, 1), (0, 2)]
        nodes += [nodes[i] for i in rng.integers(3, size=rng.integers(3))]
        regions = [{"x": 5 * x, "y": 5 * y, "size": int(rng.integers(4, 7))} for y, x in nodes]
        spec["relations"], rivals = [], []
        for name in names:
            spec["labels"][name] |= {"size": [int(rng.integers(5)), 8], "optional": True}
    for name in names if form != "each" else ():
        spec["labels"][name]["count"] = 1
    spec["relations"].append(rule)
    return regions, spec, rivals


def has_partners(names, regions, rule):
    needy = [r for r, name in enumerate(names) if name == rule["each"]]
    offered = [r for r, name in enumerate(names) if name == rule.get("one", rule.get("some"))]
    ways = (
        permutations(offered, len(needy)) if "one" in rule else product(offered, repeat=len(needy))
    )
    suits = TESTS[rule["is"]]
    return any(
        all(suits(regions[r], regions[s], rule) for r, s in zip(needy, way, strict=True))
        for way in ways
    )


def meets_layout(names, regions, rule):
    at = dict(zip(names, regions, strict=True))
    if "numbered" in rule:
        used = [name for name in rule["numbered"] if name in at]
        is_reversed = any(TESTS[rule["by"]](at[b], at[a], rule) for a, b in pairwise(used))
        return used == rule["numbered"][: len(used)] and not is_reversed
    rows = enumerate(rule.get("grid") or [rule["run"]])
    cells = [(i, j, at[name]) for i, row in rows for j, name in enumerate(row) if name in at]
    return len({(5 * i - r["y"], 5 * j - r["x"]) for i, j, r in cells}) <= 1


def problem_of(regions, spec, rivals=()):
    columns = {key: np.array([r[key] for r in regions], float) for key in ("x", "y", "size")}
    ids = tuple(map(str, range(len(regions))))
    scene = Scene("test", "test", ids, columns=columns, rivals=np.array(rivals, int).reshape(-1, 2))
    return build(scene, load_spec(spec))


def fits(region, label):
    low, high = label["size"]
    return low <= region["size"] and (high is None or region["size"] <= high)


def cost_of(names, regions, spec, rivals):
    """None if the names are not consistent."""
    prices, cost = spec.get("prices", {"absent": 0, "unnamed": 0}), 0
    for name, label in spec["labels"].items():
        fewest, most = np.broadcast_to(label["count"], 2)
        if not (0 if label["optional"] else fewest) <= names.count(name) <= most:
            return None
        cost += prices["absent"] * (name not in names)
    if any(names[r] and names[s] for r, s in rivals):
        return None
    for rule in spec["restrictions"]:
        counted = [
            n in rule["labels"] and r["x"] >= rule["where"]["x"][0]
            for n, r in zip(names, regions, strict=True)
        ]
        if sum(counted) > rule["at_most"]:
            return None
    for rule in spec["relations"]:
        if rule.keys() & {"numbered", "grid", "even", "each"}:
            if "each" not in rule and not meets_layout(names, regions, rule):
                return None
            continue
        if "run" in rule:
            needed = [x for x in rule["run"] if x in names or x not in rule["may_skip"]]
            if " " in "".join("x" if name in names else " " for name in needed).strip():
                return None
            bound = pairwise(rule["run"] if "by" in rule else ())
        else:
            bound = combinations(rule.get("order") or [rule["a"], rule["b"]], 2)
        for a, b in bound:
            words = (rule.get("is") or rule["by"]).split()
            broken = {
                frozenset((r, s))
                for r, s in product(range(len(names)), repeat=2)
                if r != s and (names[r], names[s]) == (a, b)
                if TESTS[words[-1]](regions[r], regions[s], rule) == (words[0] == "not")
            }
            if broken and "weight" not in rule:
                return None
            cost += len(broken) * rule.get("weight", 0)
    for name, region in zip(names, regions, strict=True):
        low, high = spec["labels"][name]["size"] if name else (0, None)
        cost += 0 if high is None else ((2 * region["size"] - low - high) / (high - low)) ** 2
        cost += prices["unnamed"] * (name is None)
    return cost


def interpretations(regions, spec, rivals=(), allowed=lambda names: True):
    """Each as a tuple of the regions' names, with its cost."""
    options = [
        [None, *(n for n, label in spec["labels"].items() if fits(r, label))] for r in regions
    ]
    costs = {n: cost_of(n, regions, spec, rivals) for n in product(*options) if allowed(n)}
    costs = {names: cost for names, cost in costs.items() if cost is not None}
    for rule in (rule for rule in spec["relations"] if "each" in rule and costs):
        by_size = "objective" not in spec
        best = min(
            (n.count(None) * by_size, round(cost, 7), order_of(n, spec), n.count(None))
            for n, cost in costs.items()
        )
        paired = {n: cost for n, cost in costs.items() if has_partners(n, regions, rule)}
        if any(n.count(None) <= best[-1] for n in paired):
            costs = paired
    if "objective" in spec:
        return costs
    fewest = min((names.count(None) for names in costs), default=0)
    return {names: cost for names, cost in costs.items() if names.count(None) == fewest}


def order_of(names, spec):
    """How ties fall: by the first label's regions, and so on; to have none comes last."""
    labels = list(spec["labels"])
    return [*sorted((labels.index(x), r) for r, x in enumerate(names) if x), (len(labels), 0)]


def as_names(problem, edges):
    named = problem.named(edges)
    return tuple(named.get(region) for region in problem.scene.ids)
