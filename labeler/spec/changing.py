"""Change a spec by dotted keys, such as labels.heart.size."""

import os
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from labeler.disk.yaml import Origin
from labeler.errors import LabelerError, suggest
from labeler.spec.model import Spec
from labeler.spec.reading import load_spec, parse_spec
from labeler.spec.writing import plain


def change_spec(
    spec: str | os.PathLike[str] | Mapping[str, Any] | Spec, changes: Mapping[str, Any]
) -> Spec:
    """A copy of a spec with some settings changed, checked like any other.

    Parameters
    ----------
    spec : Spec, path, str or mapping
        Anything that `load_spec` takes, or what `fit` returned. It stays as it is.
    changes : mapping
        From a setting's path in the YAML file, with dots, to its new value. None removes the
        setting, or a whole label. A key that ends in ``+`` adds to a list, as in
        ``{"relations+": ["lid above base"]}``.

    Returns
    -------
    Spec

    Raises
    ------
    LabelerError
        If a key leads nowhere, or the changed spec is not valid.

    Examples
    --------
    >>> changes = {"labels.lid.size": [1, 9], "labels.lid.optional": True}
    >>> labeler.label(parts, labeler.change_spec(spec, changes)).names
    {'7': 'base'}
    """
    spec = load_spec(spec)
    data, fitted = deepcopy(plain(spec)), spec.unsaved_costs
    for key in ("families", *["costs"] * bool(fitted)):
        data.pop(key, None)
    for key, value in changes.items():
        check_label(spec, key)
        assign(data, key.removesuffix("+"), deepcopy(value), adds=key.endswith("+"))
    data["labels"] = {name: x for name, x in (data["labels"] or {}).items() if x is not None}
    changed = parse_spec(data, Origin("the changed spec", folder=spec.origin.folder))
    return changed.fitted(fitted, spec.summary) if fitted and "costs" not in changes else changed


def check_label(spec: Spec, key: str) -> None:
    """A slip in a label's name would otherwise add a label."""
    section, _, rest = key.partition(".")
    is_known = any(rest == name or rest.startswith(f"{name}.") for name in spec.labels)
    if section == "labels" and "." in rest and not is_known:
        name = rest.partition(".")[0]
        raise LabelerError(f'there is no label "{name}"{suggest(name, spec.labels)}')


def assign(data: Any, key: str, value: Any, adds: bool = False) -> None:
    *parents, last = key.split(".")
    for parent in parents:
        if isinstance(data, list) and parent.isdecimal() and int(parent) < len(data):
            data = data[int(parent)]
        elif isinstance(data, dict):
            below = data.get(parent) or {}
            data[parent] = (
                {"method": below} if parent == "segmentation" and isinstance(below, str) else below
            )
            data = data[parent]
    if not isinstance(data, dict):
        raise LabelerError(f'"{key}" does not lead to a setting')
    if adds and not (
        isinstance(value, list | tuple) and isinstance(data.get(last, []), list | tuple)
    ):
        raise LabelerError(f'"{key}+" adds a list to a list')
    data[last] = [*data.get(last, []), *value] if adds else value
