"""Name the regions of a segmented image. Public names load on first use."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labeler import matching
    from labeler.api.audits import Audit
    from labeler.api.checking import check, check_all
    from labeler.api.experiments import Experiment, run
    from labeler.api.fitting import fit
    from labeler.api.labelling import label, label_all
    from labeler.api.measuring import measure
    from labeler.api.results import Result
    from labeler.api.scenes import Scene
    from labeler.errors import LabelerError
    from labeler.solve.outcome import Interpretation, Reading
    from labeler.spec.changing import change_spec
    from labeler.spec.reading import load_spec
    from labeler.spec.saving import save_spec

__version__ = "0.4.0"
__all__ = [
    "Audit",
    "Experiment",
    "Interpretation",
    "LabelerError",
    "Reading",
    "Result",
    "Scene",
    "change_spec",
    "check",
    "check_all",
    "fit",
    "label",
    "label_all",
    "load_spec",
    "matching",
    "measure",
    "run",
    "save_spec",
]
_HOMES = {
    "Audit": "api.audits",
    "Interpretation": "solve.outcome",
    "Reading": "solve.outcome",
    "LabelerError": "errors",
    "Result": "api.results",
    "Scene": "api.scenes",
    "Experiment": "api.experiments",
    "change_spec": "spec.changing",
    "run": "api.experiments",
    "check": "api.checking",
    "check_all": "api.checking",
    "fit": "api.fitting",
    "label": "api.labelling",
    "label_all": "api.labelling",
    "load_spec": "spec.reading",
    "measure": "api.measuring",
    "save_spec": "spec.saving",
}


def _is_built(package: str) -> bool:
    kernels = os.path.join(package, "matching")
    return os.path.isdir(kernels) and any(x.endswith((".so", ".pyd")) for x in os.listdir(kernels))


# Run in a checkout after `pip install .`, Python finds this source first, though its kernels were
# built only into the installed copy. That copy is then the one to use.
if not _is_built(__path__[0]):
    _installed = (os.path.join(folder, __name__) for folder in sys.path)
    __path__[0] = next(filter(_is_built, _installed), __path__[0])


def __getattr__(name: str) -> Any:
    if name == "matching":
        return import_module("labeler.matching")
    if name not in _HOMES:
        raise AttributeError(f"module 'labeler' has no attribute {name!r}")
    return getattr(import_module(f"labeler.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
