"""Read XML with no entities or outside references, and change it without touching the rest."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from labeler import limits
from labeler.disk.text import read_bytes
from labeler.errors import LabelerError

_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_ATTRIBUTE = re.compile(rb"""\s([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")


class Change(NamedTuple):
    """Those bytes give way to that text."""

    start: int
    stop: int
    text: str = ""


def _parse(parser: expat.XMLParserType, content: bytes, path: Path) -> None:
    def refuse(*_: object) -> None:
        raise LabelerError(f"{path}: has a DOCTYPE, which is not read; remove that part")

    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        advice = "; if that line looks right, save it as UTF-8" * ("invalid token" in cause)
        raise LabelerError(f"{path}:{error.lineno}: not valid XML: {cause}{advice}") from None
    except (ValueError, LookupError):
        raise LabelerError(f"{path}: its encoding is not read; save it as UTF-8") from None


def _markup(path: Path) -> tuple[str, str]:
    """Return its text as the parser decodes it, and the encoding that it declares."""
    content, markup, declared = read_bytes(path).lstrip(), list[str](), list[str | None]()
    parser = expat.ParserCreate()
    parser.DefaultHandler = markup.append
    _parse(parser, content, path)
    parser = expat.ParserCreate()
    parser.XmlDeclHandler = lambda _, encoding, __: declared.append(encoding)
    parser.Parse(content[:1000])
    return "".join(markup), next(filter(None, declared), "utf-8")


def text_of(element: Element | None) -> str:
    return "" if element is None else (element.text or "").strip()


class Xml:
    def __init__(self, path: Path) -> None:
        self.path, (markup, self.encoding) = path, _markup(path)
        self.content = markup.encode()
        self._places: dict[Element, tuple[int, int]] = {}  # of its first tag, and of its last
        self.root = self._parsed()

    def _parsed(self) -> Element:
        parser, tree, starts = expat.ParserCreate("utf-8"), TreeBuilder(), list[int]()

        def start(tag: str, attributes: dict[str, str]) -> None:
            starts.append(parser.CurrentByteIndex)
            limits.check("nesting", len(starts), self.path)
            tree.start(tag, attributes)

        def end(tag: str) -> None:
            self._places[tree.end(tag)] = starts.pop(), parser.CurrentByteIndex

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.buffer_text = tree.data, True
        _parse(parser, self.content, self.path)
        return tree.close()

    def _tag_at(self, start: int) -> re.Match[bytes]:
        match = _TAG.match(self.content, start)
        assert match
        return match

    def span(self, element: Element) -> tuple[int, int]:
        first = self._tag_at(self._places[element][0])
        last = first if first[0].endswith(b"/>") else self._tag_at(self._places[element][1])
        return first.start(), last.end()

    def source(self, element: Element, changes: Iterable[Change] = ()) -> str:
        return self._changed(changes, *self.span(element))

    def with_attribute(self, element: Element, key: str, value: str) -> Change:
        tag = self._tag_at(self._places[element][0])
        for stated in _ATTRIBUTE.finditer(self.content, *tag.span()):
            if stated[1] == key.encode():
                return Change(*stated.span(2), quoteattr(value))
        end = tag.end() - 1 - tag[0].endswith(b"/>")
        return Change(end, end, f" {key}={quoteattr(value)}")

    def with_text(self, element: Element, text: str) -> Change:
        added, tag = self.with_more(element, escape(text)), self._tag_at(self._places[element][0])
        return added._replace(start=min(added.start, tag.end()))

    def with_more(self, element: Element, markup: str) -> Change:
        """At the end of what the element holds."""
        first, last = self._places[element]
        if (tag := self._tag_at(first))[0].endswith(b"/>"):
            return Change(tag.end() - 2, tag.end(), f">{markup}</{element.tag}>")
        return Change(last, last, markup)

    def _changed(self, changes: Iterable[Change], start: int, stop: int) -> str:
        parts = []
        for change in sorted(changes):
            parts += [self.content[start : change.start].decode(), change.text]
            start = change.stop
        return "".join([*parts, self.content[start:stop].decode()])

    def copy(self, changes: Iterable[Change]) -> bytes:
        return self._changed(changes, 0, len(self.content)).encode(
            self.encoding, "xmlcharrefreplace"
        )
