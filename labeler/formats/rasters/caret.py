"""The label table in a NIfTI extension, as TotalSegmentator and Workbench write it."""

import copy
from collections.abc import Mapping
from xml.etree import ElementTree

from labeler.formats.document import writable

ROOT = b"<CaretExtension"


def _parsed(content: bytes) -> ElementTree.Element:
    if b"<!ENTITY" in content:
        raise ValueError("its label table declares entities")
    return ElementTree.fromstring(content.strip(b"\0 \t\r\n"))


def read_table(content: bytes) -> dict[str, str]:
    labels = _parsed(content).iterfind(".//LabelTable/Label")
    names = {str(int(label.attrib["Key"])): (label.text or "").strip() for label in labels}
    return {value: name for value, name in names.items() if name and value != "0"}


def with_table(content: bytes, names: Mapping[int, str]) -> bytes:
    """A name keeps its colour, and the background its entry."""
    root = _parsed(content)
    for table in root.iterfind(".//LabelTable"):
        old = [label for label in table if int(label.attrib["Key"])]
        by_name = {(label.text or "").strip(): label for label in old}
        for label in old:
            table.remove(label)
        for value, name in sorted(names.items()):
            like = by_name.get(name, old[value % len(old)] if old else ElementTree.Element("Label"))
            table.append(label := copy.copy(like))
            label.attrib, label.text = like.attrib | {"Key": str(value)}, writable(name, "NIfTI")
    return bytes(ElementTree.tostring(root, "UTF-8", xml_declaration=True))
