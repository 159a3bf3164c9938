"""The XML that describes an OME-TIFF file."""

import math
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

from labeler.arrays import Array
from labeler.disk.text import read_text

_TYPES = {"float32": "float", "float64": "double"}  # the others have NumPy's names


def _parsed(xml: str) -> ElementTree.Element:
    if "<!ENTITY" in xml:
        raise ValueError("its description declares entities")
    return ElementTree.fromstring(xml)


def names(xml: str) -> list[str]:
    """Of its images; blank for one that has none."""
    return [image.get("Name", "") for image in _parsed(xml).findall("{*}Image")]


def description(xml: str, image: int, path: Path) -> tuple[str, int] | None:
    """Return the XML that describes an image of a file, and its number there. A file may leave
    that to a companion beside it."""
    if (pointer := _parsed(xml).find("{*}BinaryOnly")) is None:
        return xml, image
    companion = path.with_name(Path(pointer.get("MetadataFile") or "none").name)
    if companion.suffix != ".ome" or not companion.is_file():
        return None
    xml = read_text(companion).content
    for number, own in enumerate(_parsed(xml).findall("{*}Image")):
        if any(x.get("FileName") == path.name for x in own.iterfind(".//{*}UUID")):
            return xml, number
    return None


def steps(xml: str, image: int) -> list[tuple[float, str]]:
    """A pixel's size and its unit, along x, y and z; 0 where none is stated."""
    pixels = _parsed(xml).findall("{*}Image/{*}Pixels")[image]
    keys = (f"PhysicalSize{axis}" for axis in "XYZ")
    return [(float(pixels.get(key, 0)), pixels.get(f"{key}Unit", "µm")) for key in keys]


def describing(xml: str, arrays: Mapping[int, Array]) -> str:
    """For a file that holds these images and no others, one grey plane after another."""
    root, first_plane = _parsed(xml), 0
    space = root.tag.removesuffix("OME")
    for number, image in enumerate(root.findall("{*}Image")):
        if number not in arrays:
            root.remove(image)
            for parent in root.iter():
                for link in parent.findall("{*}ImageRef"):
                    if link.get("ID") == image.get("ID"):
                        parent.remove(link)
            continue
        (pixels,), array = image.findall("{*}Pixels"), arrays[number]
        pixels.attrib |= {"Type": _TYPES.get(array.dtype.name, array.dtype.name), "SizeC": "1"}
        pixels.attrib.pop("SignificantBits", None)
        channels = pixels.findall("{*}Channel")
        for channel in channels:
            channel.set("SamplesPerPixel", "1")
        for old in pixels.findall("{*}TiffData"):
            pixels.remove(old)
        for plane in pixels.findall("{*}Plane"):
            if int(plane.get("TheT", 0)) >= int(pixels.get("SizeT", 1)):
                pixels.remove(plane)
        planes = math.prod(array.shape[:-2])
        pixels.set(
            "DimensionOrder", "XYZTC" if array.ndim > 3 else pixels.get("DimensionOrder", "")
        )
        place = {"IFD": str(first_plane), "PlaneCount": str(planes)}
        pixels.insert(len(channels), ElementTree.Element(f"{space}TiffData", place))
        first_plane += planes
    # Readers look for plain tags, so the namespace is stated once, as the default.
    for element in root.iter():
        element.tag = element.tag.removeprefix(space)
    root.attrib |= {"xmlns": space.strip("{}")} if space else {}
    return '<?xml version="1.0" encoding="UTF-8"?>' + ElementTree.tostring(root, "unicode")
