"""Bipartite matchings: one, all, the best, the restricted, how many, and how likely.

The algorithms follow Itai, Rodeh and Tanimoto, "Some matching problems for bipartite graphs",
JACM 25(4), 1978.

A graph is a biadjacency matrix, dense or SciPy sparse, whose nonzero entries are its edges; a
stored zero is no edge and NaN is an error. A NetworkX graph converts: its rows are the nodes with
``bipartite=0`` and its columns the others, both in node order. A matching is an integer array
with each row's column, or -1; `node_pairs` gives it by the nodes' names.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labeler.matching._counting import count_maximum_matchings, permanent
    from labeler.matching._enumeration import (
        maximum_matching_blocks,
        maximum_matchings,
        perfect_matchings,
    )
    from labeler.matching._graph import node_pairs
    from labeler.matching._marginals import marginals, sample_matchings
    from labeler.matching._ranking import best_matchings, matchings_near
    from labeler.matching._reductions import rcm_to_rpm, sat_to_rcm
    from labeler.matching._restricted import rcm1, restricted_matching
    from labeler.matching._structure import maximum_matching

__all__ = [
    "best_matchings",
    "count_maximum_matchings",
    "marginals",
    "matchings_near",
    "maximum_matching",
    "maximum_matching_blocks",
    "maximum_matchings",
    "node_pairs",
    "perfect_matchings",
    "permanent",
    "rcm1",
    "rcm_to_rpm",
    "restricted_matching",
    "sample_matchings",
    "sat_to_rcm",
]
_MODULES = (
    *("_structure", "_enumeration", "_restricted", "_reductions", "_ranking", "_counting"),
    *("_marginals", "_graph"),
)


def __getattr__(name: str) -> Any:
    """Loaded on first use, since the search needs only a kernel from here, and not SciPy."""
    for module in _MODULES if name in __all__ else ():
        if function := getattr(import_module(f"{__name__}.{module}"), name, None):
            globals()[name] = function
            return function
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
