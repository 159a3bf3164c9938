"""A spec as plain data, as YAML with one rule a line, and as a JSON Schema."""

from collections.abc import Mapping
from typing import Any

import yaml

from labeler.spec.bounds import MEASUREMENTS
from labeler.spec.labels import ALSO_COLUMNS
from labeler.spec.model import FORMAT, Spec


def plain(spec: Spec) -> dict[str, Any]:
    """What the spec states, in a form that `parse_spec` reads back."""
    data = spec.model_dump(mode="json", by_alias=True, exclude_unset=True)
    for name, label in data["labels"].items():
        if "count" in label and label["count"][0] == label["count"][1]:
            label["count"] = label["count"][0]
        bounds = {key: bound.plain() for key, bound in spec.labels[name].bounds.items()}
        data["labels"][name] = bounds | label
    return {"format": FORMAT, **data}


def flow(value: Any) -> str:
    """As YAML on one line."""
    line = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=1 << 30
    )
    return line.strip()[1:-1]


def to_yaml(spec: Spec | dict[str, Any], comments: Mapping[str, str] | None = None) -> str:
    """`comments` stand before the top-level keys that they are listed under."""
    lines = []
    for key, value in (spec if isinstance(spec, dict) else plain(spec)).items():
        if comment := (comments or {}).get(key):
            lines += ["", f"# {comment}"]
        if key in ("labels", "measurements") and value:
            lines += [f"{key}:", *(f"  {flow(k)}: {flow(v)}" for k, v in value.items())]
        elif key in ("relations", "restrictions") and value:
            lines += [f"{key}:", *(f"  - {flow(rule)}" for rule in value)]
        else:
            lines.append(f"{key}: {flow(value)}")
    return "\n".join(lines) + "\n"


def json_schema() -> dict[str, Any]:
    """The models' schema, widened by the short forms that they accept."""
    schema = Spec.model_json_schema()
    parts = schema["$defs"]
    for name in ("Label", "Conditions"):
        bound = parts[name]["additionalProperties"]
        parts[name]["properties"] |= dict.fromkeys(MEASUREMENTS, bound)
    for name in ALSO_COLUMNS:
        stated = parts["Label"]["properties"][name]
        parts["Label"]["properties"][name] = {"anyOf": [stated, bound]}
    parts["Label"]["type"] = ["object", "null"]
    parts["Relation"]["type"] = parts["Segmentation"]["type"] = ["object", "string"]
    relation = parts["Relation"]["properties"]
    relation["a"] = relation["b"] = relation["order"]["items"] = {"type": ["string", "integer"]}
    relation["run"]["items"] = relation["numbered"]["items"] = relation["a"]
    relation["grid"]["items"]["items"], relation["grid"]["type"] = (
        relation["a"],
        ["array", "string"],
    )
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
