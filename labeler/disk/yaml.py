"""YAML with line numbers, in which every scalar stays text until a schema says what it is.

So a label called `no` or `010` keeps its name, and `1e3` is a number where one is due.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any

import yaml

from labeler import limits
from labeler.disk.text import read_text
from labeler.errors import LabelerError

Place = tuple[str | int, ...]
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass(frozen=True)
class Origin:
    """Where each part of a document stands."""

    name: str
    folder: Path = Path()
    lines: dict[Place, int] = field(default_factory=dict)

    def at(self, *place: str | int) -> str:
        """The file and the line; or, for what came from no file, the keys that lead there."""
        if not self.lines and (keys := list(takewhile(lambda x: isinstance(x, str), place))):
            return f"{self.name}, at {'.'.join(map(str, keys))}"
        while place and place not in self.lines:
            place = place[:-1]
        return f"{self.name}:{self.lines[place]}" if place in self.lines else self.name


def read_yaml(path: Path) -> tuple[Any, Origin]:
    text = read_text(path, "spec-bytes").content.replace("\r\n", "\n").replace("\r", "\n")
    if not re.search(r"^ +[^\s#]", text, re.MULTILINE):  # tabs alone are not ambiguous
        text = re.sub(r"^\t+", lambda tabs: "  " * len(tabs[0]), text, flags=re.MULTILINE)
    text = re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE) if "\t" in text else text
    text = re.sub(r"(?<=[:,-])\xa0", " ", text)  # as pasted from a web page
    origin = Origin(str(path), path.parent)
    try:
        return _Builder(yaml.parse(text, _LOADER), origin).document(), origin
    except yaml.MarkedYAMLError as error:
        number = error.problem_mark.line if error.problem_mark else 0
        line = "".join(text.split("\n")[number : number + 1])
        cause = f"not valid YAML: {error.problem}"
        if re.match(r" *\t", line):
            cause = "a tab indents this line while spaces indent others; use spaces only"
        elif error.context_mark and error.context_mark.line != number:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        raise LabelerError(f"{path}:{number + 1}: {cause}") from None
    except yaml.YAMLError as error:
        raise LabelerError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Builder:
    def __init__(self, events: Iterator[Any], origin: Origin) -> None:
        self.events, self.origin = events, origin
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.nodes = self.aliased = 0

    def document(self) -> Any:
        found = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, ())
                found += [] if value is None else [value]
                if len(found) > 1:
                    raise LabelerError(f"{self.where(event)}: a second document; keep to one")
        return found[0] if found else None

    def where(self, event: Any) -> str:
        return f"{self.origin.name}:{_line(event)}"

    def value(self, event: Any, place: Place) -> Any:
        if place not in self.origin.lines:
            self.origin.lines[place] = _line(event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise LabelerError(f"{self.where(event)}: *{event.anchor} has no anchor before it")
            value, size = self.anchors[event.anchor]
            self.nodes, self.aliased = self.nodes + size, self.aliased + size
            limits.check("aliases", self.aliased, self.where(event))
            return value
        if event.tag and not re.fullmatch(r"!|tag:yaml.org,2002:(str|int|float|bool)", event.tag):
            raise LabelerError(f"{self.where(event)}: tags such as {event.tag} are not allowed")
        before = self.nodes
        self.nodes += 1
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if is_null else event.value
        else:
            limits.check("nesting", len(place) + 1, self.where(event))
            if isinstance(event, yaml.MappingStartEvent):
                value = self.mapping(place)
            else:
                value = [self.value(item, (*place, i)) for i, item in enumerate(self.members())]
        if event.anchor:
            self.anchors[event.anchor] = value, self.nodes - before
        return value

    def members(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, place: Place) -> dict[str, Any]:
        pairs: dict[str, Any] = {}
        for key in self.members():
            if not isinstance(key, yaml.ScalarEvent):
                raise LabelerError(f"{self.where(key)}: a key must be plain text")
            here = (*place, key.value)
            if key.value in pairs:
                raise LabelerError(
                    f'{self.where(key)}: the key "{key.value}" is repeated '
                    f"(first on line {self.origin.lines[here]}); remove or rename one"
                )
            self.origin.lines[here] = _line(key)
            pairs[key.value] = self.value(next(self.events), here)
        merged = pairs.pop("<<", [])
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, dict):
                raise LabelerError(f"{self.origin.at(*place, '<<')}: only a mapping can be merged")
            pairs |= {key: value for key, value in base.items() if key not in pairs}
        return pairs
