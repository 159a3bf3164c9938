"""Name the regions of a segmented image. Public names load on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labeler import matching
    from labeler.api import Result, label
    from labeler.errors import LabelerError
    from labeler.explain.outcome import Interpretation
    from labeler.spec.reading import load_spec

__version__ = "0.2.0"
__all__ = ["Interpretation", "LabelerError", "Result", "label", "load_spec", "matching"]
_HOMES = {
    "Interpretation": "explain.outcome",
    "LabelerError": "errors",
    "Result": "api",
    "label": "api",
    "load_spec": "spec.reading",
}


def __getattr__(name: str) -> Any:
    if name == "matching":
        return import_module("labeler.matching")
    if name not in _HOMES:
        raise AttributeError(f"module 'labeler' has no attribute {name!r}")
    return getattr(import_module(f"labeler.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
