"""Write out a spec's families, so that everything else sees plain labels and relations.

A label, relation or measurement that holds <side> stands once for each member of the family
`side`. In a list, an item that holds <1..12> stands for twelve items.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from labeler import limits
from labeler.disk.yaml import Origin, Place
from labeler.errors import LabelerError, suggest

_SLOT = re.compile(r"<([^\W\d]\w*)(?:([-+])(\d{1,9}))?>")  # <n>, or <n+1>
_RANGE = r"(\d{1,9})\.\.(\d{1,9})"
_PADDED = re.compile(r"(?<!\d)0\d+\.\.\d|\d\.\.0\d")
Families = dict[str, list[str]]


class _Padded(str):
    """A number of a range such as 01..12, which keeps its width when it is counted on."""


def has_padded_range(data: dict[str, Any]) -> bool:
    return data.get("families") is not None and bool(_PADDED.search(str(data)))


def without_padding(value: Any) -> Any:
    """Return a spec's data with 01..12 as 1..12, which is how release 0.3 read it."""
    if isinstance(value, dict):
        return {key: without_padding(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(without_padding, value))
    if not isinstance(value, str):
        return value
    return re.sub(rf"(?:^|(?<=<)){_RANGE}(?=>|$)", lambda x: f"{int(x[1])}..{int(x[2])}", value)


def expand_families(data: dict[str, Any], origin: Origin) -> tuple[dict[str, Any], Origin]:
    """A later entry for a label adds to the earlier ones. Errors still point at the line that
    was written."""
    if data.get("families") is None:
        return data, origin
    families = _families(data["families"], origin)
    _check_size(data, families, origin)
    result = {key: value for key, value in data.items() if key != "families"}
    lines = {place: n for place, n in origin.lines.items() if place[:1] != ("relations",)}

    def keep_line(written: Place, place: Place) -> None:
        if written in origin.lines:
            lines[place] = origin.lines[written]

    if isinstance(data.get("labels"), dict):
        labels = result["labels"] = {}
        for template, entry in data["labels"].items():
            where = origin.at("labels", template)
            for members in _combinations(template, families, where):
                name, keys = _filled(template, members, where), _filled(entry, members, where)
                keys = {} if keys is None else keys
                is_more = isinstance(keys, dict) and isinstance(labels.get(name), dict)
                labels[name] = labels[name] | keys if is_more else keys
                keep_line(("labels", template), ("labels", name))
            limits.check("labels", len(labels), where)
    if isinstance(data.get("relations"), list):
        relations = result["relations"] = []
        for index, entry in enumerate(data["relations"]):
            where = origin.at("relations", index)
            entry = _with_grid(entry, families, where)
            for members in _combinations(str(entry), families, where):
                keep_line(("relations", index), ("relations", len(relations)))
                relations.append(_filled(entry, members, where))
    if isinstance(data.get("measurements"), dict):
        declared = result["measurements"] = {}
        for template, entry in data["measurements"].items():
            where = origin.at("measurements", template)
            if isinstance(entry, dict) and _SLOT.search(str(template)):
                entry = {"column": _SLOT.sub("", template).strip("_- ") or "value"} | entry
            for members in _combinations(str(template), families, where):
                declared[name := _filled(template, members, where)] = _filled(entry, members, where)
                keep_line(("measurements", template), ("measurements", name))
                limits.check("aliases", len(declared), where)
    return result, replace(origin, lines=lines)


def written_places(data: dict[str, Any], origin: Origin) -> list[int]:
    """Return for each relation of the spec which one of its `data` it was written out from."""
    written = data.get("relations") or []
    if data.get("families") is None:
        return list(range(len(written)))
    families, where = _families(data["families"], origin), origin.at("relations")
    texts = (str(_with_grid(entry, families, where)) for entry in written)
    return [n for n, text in enumerate(texts) for _ in _combinations(text, families, where)]


def _with_grid(entry: Any, families: Families, where: str) -> Any:
    """With a grid of families written out in rows. One family is a single row."""
    if not (isinstance(entry, dict) and isinstance(template := entry.get("grid"), str)):
        return entry
    names = list(dict.fromkeys(match[1] for match in _SLOT.finditer(template)))
    if len(names) not in (1, 2):
        raise LabelerError(f'{where}: a grid has two families, as in "<row><column>", or one')
    labels = [
        _filled(template, members, where) for members in _combinations(template, families, where)
    ]
    width = len(families[names[-1]])
    return entry | {
        "grid": [labels[start : start + width] for start in range(0, len(labels), width)]
    }


def _check_size(data: dict[str, Any], families: Families, origin: Origin) -> None:
    """Before anything is written out."""

    def copies(text: str) -> int:
        return math.prod(len(families.get(x, " ")) for x in {m[1] for m in _SLOT.finditer(text)})

    words = relations = pairs = 0
    for template, entry in data["labels"].items() if isinstance(data.get("labels"), dict) else ():
        where = origin.at("labels", template)
        limits.check("labels", copies(template), where)
        lists = entry.values() if isinstance(entry, dict) else ()
        words += copies(template) * sum(map(_length, lists))
        limits.check("aliases", words, where)
    for index, entry in (
        enumerate(data["relations"]) if isinstance(data.get("relations"), list) else ()
    ):
        keys = entry if isinstance(entry, dict) else {}
        order, others = _length(keys.get("order")), sum(map(_length, keys.values()))
        relations += copies(str(entry))
        pairs += copies(str(entry)) * max(1, math.comb(order, 2), others - 1)
        limits.check("relations", relations, origin.at("relations", index))
        limits.check("label-pairs", pairs, origin.at("relations", index))


def _length(value: Any) -> int:
    """Of a list, once it is spread; 0 for what is no list or holds no text."""
    words = [x for x in value if isinstance(x, str)] if isinstance(value, list | tuple) else []
    ranges = (re.search(f"<{_RANGE}>", word) for word in words)
    return sum(abs(int(x[2]) - int(x[1])) + 1 if x else 1 for x in ranges)


def _families(stated: Any, origin: Origin) -> Families:
    if not isinstance(stated, dict):
        raise LabelerError(
            f"{origin.at('families')}: expected a mapping, as in {{side: [left, right], n: 1..12}}"
        )
    families = {}
    for name, members in stated.items():
        where = origin.at("families", name)
        if match := re.fullmatch(_RANGE, str(members)):
            members = _numbers(match, where)
        if not isinstance(members, list) or not members or any(map(_is_nested, members)):
            raise LabelerError(f"{where}: a family is a list of words, or a range such as 1..12")
        families[name] = [x if isinstance(x, _Padded) else str(x) for x in members]
    return families


def _is_nested(member: Any) -> bool:
    return member is None or isinstance(member, list | dict)


def _numbers(match: re.Match[str], where: str) -> list[str]:
    first, last = int(match[1]), int(match[2])
    limits.check("labels", abs(last - first), where)
    step = 1 if first <= last else -1
    numbers = map(str, range(first, last + step, step))
    if not _PADDED.search(match[0]):
        return list(numbers)
    return [_Padded(number.zfill(max(map(len, match.groups())))) for number in numbers]


def _combinations(text: str, families: Families, where: str) -> Iterator[dict[str, str]]:
    names = list(dict.fromkeys(match[1] for match in _SLOT.finditer(text)))
    for name in names:
        if name not in families:
            raise LabelerError(f'{where}: there is no family "{name}"{suggest(name, families)}')
    for members in product(*(families[name] for name in names)):
        yield dict(zip(names, members, strict=True))


def _filled(value: Any, members: dict[str, str], where: str) -> Any:
    def member(slot: re.Match[str]) -> str:
        name, sign, step = slot.groups()
        if name not in members:
            raise LabelerError(f"{where}: {slot[0]} must stand in the label's name too")
        if sign and not members[name].isdecimal():
            raise LabelerError(f'{where}: {slot[0]} needs numbers, but has "{members[name]}"')
        width = len(members[name]) if isinstance(members[name], _Padded) else 0
        return str(int(members[name]) + int(sign + step)).zfill(width) if sign else members[name]

    if isinstance(value, dict):
        return {key: _filled(item, members, where) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_filled(one, members, where) for item in value for one in _spread(item, where)]
    return _SLOT.sub(member, value) if isinstance(value, str) else value


def spread(items: list[Any]) -> list[Any]:
    """Return a list with its ranges written out, and its families still in it."""
    return [one for item in items for one in _spread(item, "")]


def _spread(item: Any, where: str) -> list[Any]:
    match = re.search(f"<{_RANGE}>", item) if isinstance(item, str) else None
    if match is None:
        return [item]
    return [item.replace(match[0], number) for number in _numbers(match, where)]
