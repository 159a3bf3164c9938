"""A scene of a batch that brings its own name, picture, spacing and pins."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from labeler.errors import LabelerError
from labeler.solve.problem import Choices


@dataclass(frozen=True, eq=False)
class Scene:
    """One source for `label_all`, `check_all` or `fit`, with what is its own.

    Each field is as for `label`. What is left out is as the call says for all scenes.

    Examples
    --------
    >>> scenes = [labeler.Scene(parts, name="mouse 1", pins={"lid": 3})]
    >>> [result.scene for result in labeler.label_all(scenes, spec)]
    ['mouse 1']
    """

    source: Any
    _: KW_ONLY
    name: str | None = None
    image: Any = None
    spacing: float | Sequence[float] | None = None
    pins: Choices | None = None
    forbids: Choices | None = None


def has_own(value: Any, key: str) -> bool:
    """Whether an argument holds a value for each scene, rather than one for all."""
    if key in ("pins", "forbids"):
        return isinstance(value, Mapping) and any(isinstance(x, Mapping) for x in value.values())
    return isinstance(value, Mapping) or (key == "image" and isinstance(value, list | tuple))


def with_own(sources: Any, **own: Any) -> Iterable[Any]:
    """Return the `sources`, a list or a mapping by name, each with its share of those arguments."""
    is_named = isinstance(sources, Mapping)
    if not (is_named or own):
        return sources  # type: ignore[no-any-return]
    named = dict(sources) if is_named else dict(enumerate(sources))
    return list(_scenes(named, is_named, own))


def _scenes(sources: dict[Any, Any], is_named: bool, own: dict[str, Any]) -> Iterator[Scene]:
    for key, values in own.items():
        if not isinstance(values, Mapping):
            if len(values) != len(sources):
                raise LabelerError(f"there are {len(sources)} sources, but {key} has {len(values)}")
            own[key] = dict(zip(sources, values, strict=True))
        elif strange := [name for name in values if name not in sources]:
            raise LabelerError(f"{key} is given for {strange[0]!r}, which is none of the sources")
    for name, source in sources.items():
        fields: dict[str, Any] = {"name": str(name)} if is_named else {}
        fields |= {key: values[name] for key, values in own.items() if name in values}
        stated = vars(source) if isinstance(source, Scene) else {"source": source}
        stated = {key: value for key, value in stated.items() if value is not None}
        yield Scene(**fields | stated)
