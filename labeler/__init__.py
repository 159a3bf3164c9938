"""Name the regions of a segmented image. Public names load on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labeler import matching
    from labeler.api.audits import Audit
    from labeler.api.checking import check, check_all
    from labeler.api.fitting import fit
    from labeler.api.labelling import label, label_all
    from labeler.api.measuring import measure
    from labeler.api.results import Result
    from labeler.errors import LabelerError
    from labeler.explain.outcome import Interpretation
    from labeler.spec.reading import load_spec
    from labeler.spec.saving import save_spec

__version__ = "0.3.0"
__all__ = [
    "Audit",
    "Interpretation",
    "LabelerError",
    "Result",
    "check",
    "check_all",
    "fit",
    "label",
    "label_all",
    "load_spec",
    "matching",
    "measure",
    "save_spec",
]
_HOMES = {
    "Audit": "api.audits",
    "Interpretation": "explain.outcome",
    "LabelerError": "errors",
    "Result": "api.results",
    "check": "api.checking",
    "check_all": "api.checking",
    "fit": "api.fitting",
    "label": "api.labelling",
    "label_all": "api.labelling",
    "load_spec": "spec.reading",
    "measure": "api.measuring",
    "save_spec": "spec.saving",
}


def __getattr__(name: str) -> Any:
    if name == "matching":
        return import_module("labeler.matching")
    if name not in _HOMES:
        raise AttributeError(f"module 'labeler' has no attribute {name!r}")
    return getattr(import_module(f"labeler.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
