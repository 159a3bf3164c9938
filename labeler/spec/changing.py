"""Change a spec by dotted keys, such as labels.heart.size."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from copy import copy, deepcopy
from typing import Any

from labeler.disk.yaml import Origin
from labeler.errors import LabelerError, suggest
from labeler.spec.families import expand_families
from labeler.spec.model import Spec
from labeler.spec.reading import load_spec, parse_spec
from labeler.spec.relations import Relation
from labeler.spec.writing import flow, plain

DROPPED = object()  # in place of a label or a relation
NAMING = ("a", "b", "each", "some", "one", "may_skip")  # a relation's keys that hold one label
MOST_LISTED = 10  # relations, in a message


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
        ``{"relations+": ["lid above base"]}``. A relation is known by its place from 0, or by its
        first words: ``"relations.lid above base.weight"``. In a label's name, ``*`` or a family's
        ``<side>`` stands for any text, so that many labels change together.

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
        apply_change(data, key, value, spec.origin)
    data = without_dropped(data)
    changed = parse_spec(data, Origin("the changed spec", folder=spec.origin.folder))
    return changed.fitted(fitted, spec.summary) if fitted and "costs" not in changes else changed


def apply_change(data: dict[str, Any], key: str, value: Any, origin: Origin) -> None:
    """Change a spec's `data` in place. What is removed stays as `DROPPED` until `without_dropped`,
    so that relations keep their places."""
    for path in _paths(data, key.removesuffix("+"), origin):
        is_whole = len(path) == 2 and path[0] in ("labels", "relations")
        _assign(data, path, DROPPED if is_whole and value is None else deepcopy(value), key)


def setting_at(data: dict[str, Any], origin: Origin, key: str) -> Any:
    """Return what a spec's `data` states under a dotted key, or None."""
    found: Any = deepcopy(data)
    with suppress(LabelerError, LookupError, TypeError):
        for part in _paths(found, key, origin)[0]:
            found = found[part]
        return found
    return None


def _paths(data: dict[str, Any], key: str, origin: Origin) -> list[list[Any]]:
    """Return the way to each setting that a `key` means. The part of `data` that it leads into is
    written out in full first."""
    section, _, rest = key.partition(".")
    if section == "labels" and rest:
        labels = expand_families(without_dropped(data), origin)[0]["labels"]
        data["labels"] = {str(name): entry for name, entry in labels.items()}
        names, setting = _labels_meant(rest, list(data["labels"]))
        return [[section, name, *filter(None, setting.split("."))] for name in names]
    if section == "relations" and rest:
        written = data.get("relations") or []
        place, setting = _relation_meant(rest, written)
        written[place] = in_full(written[place])
        return [[section, place, *filter(None, [setting])]]
    return [list(key.split("."))]


def in_full(relation: Any) -> dict[str, Any]:
    """Return a relation that is written in either form as a mapping."""
    keys = Relation.expand(relation) if isinstance(relation, str) else relation
    return {k: x if k in NAMING else typed(x) for k, x in keys.items() if x is not None}


def typed(value: Any) -> Any:
    """Return the number or the truth value that a word of a YAML file stands for, or the word."""
    with suppress(TypeError, ValueError):
        if isinstance(parsed := json.loads(value), int | float):
            return parsed
    return value


def without_dropped(data: dict[str, Any]) -> dict[str, Any]:
    labels, kept = data.get("labels"), {}
    if isinstance(labels, dict):
        kept["labels"] = {name: x for name, x in labels.items() if x is not DROPPED}
    relations = data.get("relations")
    left = [x for x in relations if x is not DROPPED] if isinstance(relations, list) else None
    return data | kept | ({} if left is None else {"relations": left})


def _labels_meant(rest: str, labels: list[str]) -> tuple[list[str], str]:
    """Return the labels that `rest` starts with, and the setting after them. A name may hold dots.
    A slip in a name would add a label, so a new one must be given whole."""
    if own := [name for name in labels if rest == name or rest.startswith(f"{name}.")]:
        name = max(own, key=len)
        return [name], rest[len(name) + 1 :]
    name, _, setting = rest.partition(".")
    pieces = re.split(r"\*|<\w+>", name)
    if matches := [x for x in labels if re.fullmatch(".*".join(map(re.escape, pieces)), x)]:
        return matches, setting
    if setting or len(pieces) > 1:
        raise LabelerError(f'there is no label "{name}"{suggest(name, labels)}')
    return [name], ""


def _relation_meant(rest: str, written: list[Any]) -> tuple[int, str]:
    """Return the place of the relation that `rest` starts with, and the setting after it."""
    name, _, setting = rest.rpartition(".")
    if not name or not setting.isidentifier():
        name, setting = rest, ""
    texts = {n: sentence_of(x) for n, x in enumerate(written) if x is not DROPPED}
    start = " ".join(name.split()) + " "
    found = [n for n, text in texts.items() if name == str(n) or f"{text} ".startswith(start)]
    if len(found) != 1:
        listed = "; ".join(f"{n}: {texts[n]}" for n in (found or list(texts))[:MOST_LISTED])
        fault = "several relations start with" if found else "there is no relation"
        raise LabelerError(f'{fault} "{name}"; they are numbered so: {listed or "none"}')
    return found[0], setting


def sentence_of(written: Any) -> str:
    """Return a relation in words, with any families still in it."""
    if isinstance(written, str):
        return " ".join(written.split())
    with suppress(ValueError):
        return str(Relation.model_validate(written))
    return flow(in_full(written))


def assign(data: Any, key: str, value: Any) -> None:
    """Set what a dotted `key` leads to."""
    _assign(data, list(key.split(".")), value, key)


def _assign(data: Any, path: list[Any], value: Any, key: str) -> None:
    *parents, last = path
    for parent in parents:
        if isinstance(data, list) and str(parent).isdecimal() and int(parent) < len(data):
            data = data[int(parent)]
        elif isinstance(data, dict):
            below = copy(data.get(parent)) or {}  # YAML's anchors may share it
            is_short = parent == "segmentation" and isinstance(below, str)
            data[parent] = {"method": below} if is_short else below
            data = data[parent]
    if isinstance(data, list) and isinstance(last, int):
        data[last] = value
    elif not isinstance(data, dict):
        raise LabelerError(f'"{key}" does not lead to a setting')
    elif not key.endswith("+"):
        data[last] = value
    elif isinstance(value, list | tuple) and isinstance(data.get(last, []), list | tuple):
        data[last] = [*data.get(last, []), *value]
    else:
        raise LabelerError(f'"{key}" adds a list to a list')
