"""The spec that a trial labels with."""

from pathlib import Path
from typing import Any, NamedTuple

from labeler.disk.yaml import Origin, read_yaml
from labeler.experiment.config import Variant
from labeler.spec.bounds import Amount, Bound
from labeler.spec.families import written_places
from labeler.spec.model import Spec
from labeler.spec.reading import parse_spec


class VariantSpec(NamedTuple):
    spec: Spec
    written: dict[str, Any]  # with its families, and without the slack
    origin: Origin
    places: list[int]  # by relation, the written one that it stands for


_specs: dict[object, VariantSpec] = {}


def spec_of(variant: Variant, path: Path) -> VariantSpec:
    """Return the spec at `path` as the `variant` has it. One that was fitted has its changes from
    its base already."""
    settings = variant.settings
    key = path, path.stat().st_mtime_ns, repr(variant.changes), settings.slack
    if key not in _specs:
        written, origin = read_yaml(path) if settings.fit else variant.written_spec(path)
        spec = parse_spec(written, origin)
        for label in spec.labels.values() if settings.slack else ():
            for name, bound in label.bounds.items():
                label.bounds[name] = _widened(bound, settings.slack)
        _specs[key] = VariantSpec(spec, written, origin, written_places(written, origin))
    return _specs[key]


def _widened(bound: Bound, slack: float) -> Bound:
    ends = zip(bound, (-slack, slack), strict=True)
    return Bound(
        *(x and Amount(float(f"{x.value + by * abs(x.value):.12g}"), x.unit) for x, by in ends)
    )
