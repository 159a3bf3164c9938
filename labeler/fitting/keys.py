"""The keys under which a model's records are stored, so that code may rename its fields.

A value's key is the dotted path to it, such as "atlas.places.field.mean". A key never changes or
takes another meaning without a new format.
"""

from collections.abc import Iterator, Mapping
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from labeler.arrays import Array

# By class, a key for each field in turn. None is for a field that stores itself.
KEYS: dict[str, tuple[str | None, ...]] = {
    "FittedModel": (
        "labels",
        None,
        None,
        None,
        "layout_share",
        "calibration",
        "usual",
        "has_failed",
        "in_millimetres",
        None,
    ),
    "Norms": ("fewest", "most", "unnamed", "misfits", "has_scale"),
    "AtlasModel": (
        "label_of_slot",
        "filled",
        "false_regions",
        "false_firmness",
        "places",
        "looks",
        "weights",
    ),
    "Weights": ("places", "looks", "classifier", "naming"),
    "Places": ("field", "crowd", "freedom", "usual", "scale_spread", "turns", "centres", "radii"),
    "Freedom": ("place", "scale", "turn", "mirror"),
    "Pose": ("turn", "scale", "shift"),
    "Turns": ("seen", "anyhow"),
    "Appearance": ("traits", "field", "crowd", "classifier"),
    "Descriptor": ("names", "is_log", "relative", "middle", "spread"),
    "Classifier": ("first", "first_bias", "second", "second_bias", "shares"),
    "Field": ("mean", "modes", "noise", "tails"),
    "Mixture": ("shares", "means", "covariances"),
    "TemplateModel": (
        "labels",
        "places",
        "usual",
        "feature_names",
        "features",
        "label_of_sample",
        "samples",
        "examples",
    ),
    "PictorialStructure": ("steps", "unit", "axes"),
    "Part": ("label", "parents", "reach", "gain", "blobs", "told", "usual"),
}
SINGLE_PRECISION = ".modes."  # these arrays are most of a file


def _fields(kind: Any) -> list[tuple[str, Any, str]]:
    """The name, type and key of each stored field; none if `kind` is no record."""
    if not (keys := KEYS.get(getattr(kind, "__name__", ""))):
        return []
    fields = zip(get_type_hints(kind).items(), keys, strict=True)
    return [(name, hint, key) for (name, hint), key in fields if key]


def flatten(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """The keys and plain values of a record. `path` is empty, or ends with a dot."""
    if fields := _fields(type(value)):
        for name, _, key in fields:
            yield from flatten(getattr(value, name), f"{path}{key}.")
    elif isinstance(value, tuple) and value and _fields(type(value[0])):
        for i, item in enumerate(value):
            yield from flatten(item, f"{path}{i}.")
    elif value is not None:
        yield path[:-1], value.astype(np.float32) if path.endswith(SINGLE_PRECISION) else value


def rebuild(kind: Any, stored: Mapping[str, Array], path: str = "", **given: Any) -> Any:
    """The value of type `kind` that `flatten` stored at `path`, with the `given` fields."""

    def has(prefix: str) -> bool:
        return any(f"{key}.".startswith(prefix) for key in stored)

    if isinstance(kind, UnionType):  # with None
        return rebuild(get_args(kind)[0], stored, path) if has(path) else None
    if fields := _fields(kind):
        found = {name: rebuild(hint, stored, f"{path}{key}.") for name, hint, key in fields}
        return kind(**found, **given)
    if get_origin(kind) is tuple and _fields(item := get_args(kind)[0]):
        count = next(i for i in range(len(stored) + 1) if not has(f"{path}{i}."))
        return tuple(rebuild(item, stored, f"{path}{i}.") for i in range(count))
    value = stored[path[:-1]]
    if value.dtype.kind == "f" and not np.isfinite(value).all():
        raise ValueError(f"{path[:-1]} is not finite")
    if get_origin(kind) is tuple:
        return tuple(value.tolist())
    if kind in (bool, int, float):
        return kind(value.item())
    return value.astype(float) if path.endswith(SINGLE_PRECISION) else value
