"""The settings in which an experiment's variants differ, as columns of its tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from labeler.experiment.config import Variant, as_text
from labeler.spec.changing import setting_at, typed

Columns = dict[str, dict[str, Any]]  # by variant and setting: a number, a truth value or text


def columns_of(variants: Sequence[Variant]) -> Columns:
    """A variant that leaves a setting alone has the value of the config or of its spec there."""
    keys = dict.fromkeys(key for variant in variants for key in variant.stated)
    return {x.name: {key: _cell(_value(x, key)) for key in keys} for x in variants}


def _value(variant: Variant, key: str) -> Any:
    if key in variant.stated:
        return variant.stated[key]
    if key.startswith(("spec.", "segmentation")):
        path = variant.spec_path()
        return path and setting_at(*variant.written_spec(path), key.removeprefix("spec."))
    found: Any = variant.settings.model_dump(mode="json", by_alias=True)
    for part in key.split("."):
        found = (found or {}).get(part)
    return found


def _cell(value: Any) -> Any:
    value = without_folders(value)
    return as_text(value) if isinstance(value, dict | list) else typed(value)


def without_folders(setting: Any) -> Any:
    """Return a setting with only the last name of each absolute path in it."""
    if isinstance(setting, dict):
        return {key: without_folders(value) for key, value in setting.items()}
    if isinstance(setting, list):
        return list(map(without_folders, setting))
    is_absolute = isinstance(setting, str) and Path(setting).is_absolute()
    return Path(setting).name if is_absolute else setting
