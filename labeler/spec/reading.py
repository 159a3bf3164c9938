"""Find a spec, by path or built-in name, and check it."""

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from labeler import limits
from labeler.disk.schema import check_format, validate
from labeler.disk.text import read_text
from labeler.disk.yaml import Origin, read_yaml
from labeler.errors import LabelerError, suggest
from labeler.spec.bounds import MEASUREMENTS
from labeler.spec.families import expand_families, has_padded_range, without_padding
from labeler.spec.model import BUILTIN, FORMAT, Spec
from labeler.spec.numberings import numberings


def builtin_names() -> list[str]:
    return sorted(path.stem for path in BUILTIN.glob("*.yaml"))


def locate(spec: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """A file of that name wins over a built-in spec."""
    path, name = folder / spec, os.fspath(spec)
    if os.path.isfile(path):  # Path.is_file raises on overlong names
        return path
    if name in builtin_names():
        return BUILTIN / f"{name}.yaml"
    hint = "" if path.suffix else suggest(name, builtin_names())
    raise LabelerError(f"{path}: no such spec file or built-in spec{hint}")


def load_spec(spec: str | os.PathLike[str] | Mapping[str, Any] | Spec) -> Spec:
    """Read and check a spec once, for use in many calls.

    Parameters
    ----------
    spec : path, str or mapping
        A YAML file, the name of a built-in spec, or a mapping with the keys of such a file.

    Returns
    -------
    Spec
        For any function that takes a spec. Its ``name`` and ``description`` are text, and its
        ``labels`` are a mapping whose keys are the labels.

    Raises
    ------
    LabelerError
        With the file, the line and the fault, if the spec is not valid.

    Examples
    --------
    >>> list(labeler.load_spec("spine").labels)[:3]
    ['C1', 'C2', 'C3']
    """
    if isinstance(spec, Spec):
        return spec
    if isinstance(spec, Mapping):
        labels = spec.get("labels")
        if isinstance(labels, Mapping):
            spec = {**spec, "labels": {str(name): label for name, label in labels.items()}}
        return parse_spec(dict(spec), Origin("the spec"))
    return parse_spec(*read_yaml(locate(spec)))


def cached_spec(spec: str | os.PathLike[str] | Mapping[str, Any] | Spec) -> Spec:
    """As `load_spec`, but a file is parsed again only if it has changed. The result is shared, so
    it must never be handed to users or changed."""
    if isinstance(spec, Spec | Mapping):
        return load_spec(spec)
    path = locate(spec)
    content = read_text(path, "spec-bytes").content
    return _parsed(path, os.getcwd(), content, tuple(limits.current().items()))


@lru_cache(maxsize=32)
def _parsed(path: Path, *all_that_it_depends_on: object) -> Spec:
    return parse_spec(*read_yaml(path))


def parse_spec(data: Any, origin: Origin) -> Spec:
    """From plain data; `origin` lets an error name the file and the line."""
    if not isinstance(data, dict):
        raise LabelerError(f'{origin.at()}: not a spec; it should be a mapping with "labels"')
    check_format(data.get("format") or FORMAT, FORMAT, origin.at("format"))
    if not has_padded_range(data):
        return _checked(data, origin)
    # Release 0.3 dropped the zeros of 01..12. A spec that relies on that, by naming A1 somewhere,
    # would now fail or have both A1 and A01; so it is still read that way.
    try:
        earlier = _checked(without_padding(data), origin)
    except LabelerError:
        return _checked(data, origin)
    with suppress(LabelerError):
        if len((spec := _checked(data, origin)).labels) == len(earlier.labels):
            return spec
    return earlier


def _checked(data: dict[str, Any], origin: Origin) -> Spec:
    data, origin = expand_families(data, origin)
    if isinstance(data.get("labels"), dict):
        limits.check("labels", len(data["labels"]), origin.at("labels"))
    if isinstance(data.get("relations"), list | tuple):
        limits.check("relations", len(data["relations"]), origin.at("relations"))
    spec = validate(Spec, data, origin)
    pairs = sum(max(1, math.comb(len(x.order), 2), len(x.run) - 1) for x in spec.relations)
    limits.check("label-pairs", pairs, origin.at("relations"))
    if spec.numbering:
        spec = validate(Spec, _numbered(data, spec, origin), origin)
    spec._origin = origin
    for name, label in spec.labels.items():
        most = min(max(count or 0 for count in label.count), 10**30)
        limits.check("count", most, origin.at("labels", name, "count"))
    for place, path in spec.files().items():
        if not os.path.isfile(path):
            raise LabelerError(f"{origin.at(*place)}: the file {path} is missing")
    return spec


def _numbered(data: dict[str, Any], spec: Spec, origin: Origin) -> dict[str, Any]:
    """The labels take their values from the spec's numbering, unless they state their own."""
    if not spec.numbering or spec.numbering not in numberings():
        hint = suggest(spec.numbering or "", numberings())
        raise LabelerError(f'{origin.at("numbering")}: there is no "{spec.numbering}"{hint}')
    labels = dict(data["labels"])
    for value, name in numberings()[spec.numbering].items():
        if value.isdecimal() and (label := spec.label_for(name)):
            labels[label] = {"value": value} | (labels[label] or {})
    return data | {"labels": labels}


def spec_warnings(spec: Spec) -> list[str]:
    """Bounds that are right only if the input is a table with such a column.

    One that is a slip of the finger away from a measurement is an error.
    """
    notes = []
    known = (*MEASUREMENTS, *(spec.segmentation.gives if spec.segmentation else ()))
    for name, label in spec.labels.items():
        for key in (key for key in label.bounds if key not in known):
            where = spec.origin.at("labels", name, key)
            slips = [word for word in MEASUREMENTS if _is_slip(key, word)]
            if slips and key != "weight":
                raise LabelerError(
                    f'{where}: "{key}" is no measurement; did you mean "{slips[0]}"?'
                )
            notes.append(f'{where}: "{key}" is no measurement, so it must be a column of the input')
    return notes


def _is_slip(typed: str, word: str) -> bool:
    """Whether dropping at most one letter from each makes them equal, unless `typed` extends it."""
    first, second = ({w[:i] + w[i + 1 :] for i in range(len(w) + 1)} for w in (typed.lower(), word))
    return len(word) > 3 and word not in typed and bool(first & second)
