"""Partners as records and in words."""

from typing import Any

from labeler.explain import wording
from labeler.solve.partners import partnerships
from labeler.solve.problem import Edges, Problem


def partner_records(problem: Problem, edges: Edges) -> list[dict[str, Any]]:
    """One for each region that an `each` rule pairs, or leaves without a partner."""
    ids = problem.scene.ids
    return [
        {
            "region": ids[region],
            "label": relation.labels[not is_needy],
            "partner": None if partner is None else ids[partner],
            "partner_label": relation.labels[is_needy],
            "required": is_needy and relation.weight is None,
            "rule": str(relation),
        }
        for relation, region, partner, is_needy in partnerships(problem, edges)
    ]


def unmet(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [record for record in records if record["required"] and record["partner"] is None]


def in_words(records: list[dict[str, Any]]) -> list[str]:
    """A line for each pair, and one for each group that is left without."""
    lines, lonely = [], dict[tuple[str, str], list[str]]()
    for x in records:
        if x["partner"] is None:
            lonely.setdefault((x["label"], x["partner_label"]), []).append(x["region"])
        else:
            lines.append(f"{x['label']} {x['region']} has {x['partner_label']} {x['partner']}")
    return [
        *(
            f"{label} ({wording.regions(ids)}) {'has' if len(ids) == 1 else 'have'} no {wanted}"
            for (label, wanted), ids in lonely.items()
        ),
        *lines,
    ]


def partners_by_region(records: list[dict[str, Any]]) -> dict[str, str]:
    """Each one's partners, of either side, as text for a table's cell."""
    found: dict[str, dict[str, None]] = {}
    for x in records:
        own = found.setdefault(x["region"], {})
        if x["partner"] is not None:
            own[x["partner"]] = found.setdefault(x["partner"], {})[x["region"]] = None
    return {region: " ".join(own) for region, own in found.items()}
