"""CVAT's XML for images. A scene is an image, or one of its several skeletons.

A region's id is its first shape's position in its scene, from 0.
"""

from collections.abc import Iterator
from copy import copy
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Self
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

import numpy as np

from labeler.errors import LabelerError
from labeler.formats.annotations import drawing
from labeler.formats.annotations.drawing import BadShape, Drawing, number, points
from labeler.formats.annotations.xml import Change, Xml, text_of
from labeler.formats.document import UNNAMED, Reading, Renames, outgoing_class, writable
from labeler.formats.raster import check_shape
from labeler.formats.rasters import pictures
from labeler.regions import shapes
from labeler.regions.runs import Strip, from_mask, union
from labeler.regions.scene import Scene

UNDEFINED = "__undefined__"  # an attribute for which nothing is chosen


class Cvat:
    def __init__(self, path: Path, reading: Reading, xml: Xml) -> None:
        self.path, self.reading, self.xml = path, reading, xml
        self.image = reading.image
        self.files: tuple[Path, ...] = (path,)
        if xml.root.find("track") is not None:
            raise LabelerError(f'{path}: is CVAT for video; export it as "CVAT for images"')
        found = [x for i, image in enumerate(xml.root.iterfind("image")) for x in _scenes(image, i)]
        if not found:
            raise LabelerError(f"{path}: lists no images")
        self.scenes = tuple(name for name, _, _ in found)
        self.images = [image for _, image, _ in found]
        self.shapes = [list(_shapes_in(own)) for _, _, own in found]
        self.labels = {text_of(x.find("name")): x for x in xml.root.iterfind("meta//labels/label")}
        self.last_group = max(_group(shape) for own in [*self.shapes, [xml.root]] for shape in own)

    @cached_property
    def attribute(self) -> str | None:
        """That which holds the names, if the labels do not tell the shapes apart: as where each
        is a "bone", and one chooses which from a list."""
        drawn = [shape for own in self.shapes for shape in own]
        offered: dict[str, set[str]] = {}
        for entry in self.xml.root.iterfind("meta//attribute"):
            if text_of(entry.find("input_type")) in ("select", "radio"):
                values = text_of(entry.find("values")).splitlines()
                offered.setdefault(text_of(entry.find("name")), set()).update(values)
        for stated in (x for shape in drawn for x in shape.iterfind("attribute")):
            if (key := stated.get("name", "")) in offered or self.reading.values:
                offered.setdefault(key, set()).add(text_of(stated))

        def known(names: set[str]) -> int:
            words = (name for name in names if name not in ("", "true", "false", UNDEFINED))
            return len(set(map(self.reading.label_for, words)) - {None})

        by_label = known({shape.get("label", "") for shape in drawn})
        best = max(offered, key=lambda key: known(offered[key]), default=None)
        return best if best and by_label <= 1 < known(offered[best]) else None

    def _holder(self, shape: Element) -> Element | None:
        return next(
            (x for x in shape.iterfind("attribute") if x.get("name") == self.attribute), None
        )

    def _name(self, shape: Element) -> str:
        holder = self._holder(shape) if self.attribute else None
        return shape.get("label", "") if holder is None else text_of(holder).replace(UNDEFINED, "")

    def _regions(self, index: int) -> Iterator[tuple[str, Element]]:
        """Shapes that share a name and a group are parts of one object."""
        first: dict[object, int] = {}
        for position, shape in enumerate(self.shapes[index]):
            is_part = _group(shape) and self._name(shape) != UNNAMED
            key = (self._name(shape), _group(shape)) if is_part else position
            yield str(first.setdefault(key, position)), shape

    def pictures(self) -> list[object]:
        return [image.get("name") for image in self.images]

    def with_picture(self, image: Path) -> Self:
        own = copy(self)
        own.image = image
        return own

    def picture_file(self, index: int) -> Path | None:
        name, subset = (self.images[index].get(key, "") for key in ("name", "subset"))
        found = (pictures.find_picture(self.path, x) for x in (name, subset and f"{subset}/{name}"))
        return next(filter(None, found), None)

    def load(self, index: int) -> Scene:
        image, where = self.images[index], f"{self.path} ({self.scenes[index]})"
        frame = drawing.stated_shape(image.get("height"), image.get("width"), where)
        picture = drawing.picture_source(self.image or self.picture_file(index))
        sheet = Drawing.start(self.scenes[index], where, frame, picture)
        regions = list(self._regions(index))
        outlined = {region for region, x in regions if x.tag in ("polygon", "mask", "ellipse")}
        for position, (region, shape) in enumerate(regions):
            if shape.tag == "box" and region in outlined:  # it only frames that outline
                continue
            kind = shape.get("class") or (shape.get("label") if self.attribute else None)
            with sheet.attempt(f"shape {position}"):
                strip = _strip(shape, sheet.shape)
                sheet.add(region, strip, self._name(shape), shape.get("score"), kind)
        return sheet.scene()

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        changes: list[Change] = []
        new: dict[tuple[bool, str], dict[str, None]] = {}
        for index, own in renames.items():
            regions = list(self._regions(index))
            owners = {(self._name(x), _group(x)): r for r, x in regions if r not in own}
            for region, shape in regions:
                if region not in own:
                    continue
                name, holder = writable(own[region] or UNNAMED, self.path), self._holder(shape)
                if _group(shape) and owners.setdefault((name, _group(shape)), region) != region:
                    apart = (
                        self.last_group + 1 + int(region)
                    )  # or else it would merge with that one
                    changes.append(self.xml.with_attribute(shape, "group_id", str(apart)))
                if name != self._name(shape):
                    changes += self._renamed(shape, holder, name)
                    new.setdefault((holder is None, shape.get("label", "")), {})[name] = None
        changes += self._declared(new)
        if only is not None:
            (first, _), (start, stop), (_, last) = (
                self.xml.span(self.images[i]) for i in (0, only, -1)
            )
            changes += [Change(first, start), Change(stop, last)]
        return {self.path.name: self.xml.copy(changes)}

    def _renamed(self, shape: Element, holder: Element | None, name: str) -> list[Change]:
        if holder is not None:
            return [self.xml.with_text(holder, name)]
        changes = [self.xml.with_attribute(shape, "label", name)]
        kind = outgoing_class(shape.get("label"), name, self.reading.label_for)
        if kind and "class" not in shape.attrib:
            changes.append(self.xml.with_attribute(shape, "class", kind))
        return changes

    def _declared(self, new: dict[tuple[bool, str], dict[str, None]]) -> Iterator[Change]:
        """The task's lists get the `new` names: labels, or an attribute's values, by old label."""
        listing, added = self.xml.root.find("meta//labels"), {}
        for (is_label, old), names in new.items():
            if (like := self.labels.get(old)) is None or (title := like.find("name")) is None:
                continue
            for name in (x for x in names if is_label and x not in self.labels):
                added[name] = self.xml.source(like, [self.xml.with_text(title, name)])
            for entry in () if is_label else like.iterfind("attributes/attribute"):
                values = entry.find("values")
                if text_of(entry.find("name")) == self.attribute and values is not None:
                    lacking = (x for x in names if x not in text_of(values).splitlines())
                    yield self.xml.with_more(values, "".join(f"\n{escape(x)}" for x in lacking))
        if listing is not None and added:
            yield self.xml.with_more(listing, "".join(added.values()))


def _scenes(image: Element, number: int) -> Iterator[tuple[str, Element, list[Element]]]:
    """Yield each scene's name, its image, and what is drawn in it."""
    stated = image.get("name") or str(number)
    name, skeletons = Path(stated.replace("\\", "/")).stem or stated, image.findall("skeleton")
    if len(skeletons) < 2:
        yield name, image, list(image)
        return
    for place, skeleton in enumerate(skeletons, 1):
        yield f"{name} {skeleton.get('label', 'skeleton')} {place}", image, [skeleton]
    if others := [x for x in image if x.tag not in ("skeleton", "tag")]:
        yield name, image, others


def _shapes_in(drawn: list[Element]) -> Iterator[Element]:
    """A skeleton stands for those of its points that are in view."""
    for shape in drawn:
        if shape.tag == "skeleton":
            yield from (x for x in shape.iterfind("points") if x.get("outside") != "1")
        elif shape.tag != "tag":
            yield shape


def _group(shape: Element) -> int:
    stated = shape.get("group_id", "")
    return int(stated) if stated.isascii() and stated.isdecimal() and len(stated) < 19 else 0


def _strip(shape: Element, frame: tuple[int, ...]) -> Strip:
    def pairs(*keys: str) -> np.ndarray:
        return points([shape.get(key) for key in keys], 1)

    listed = [pair.split(",") for pair in shape.get("points", "").split(";") if pair.strip()]
    match shape.tag:
        case "box":
            corners = pairs("xtl", "ytl", "xbr", "ybr")
            return shapes.turned_box(corners, number(shape.get("rotation")), frame)
        case "ellipse":
            centre, radii = pairs("cx", "cy", "rx", "ry")
            return shapes.ellipse(centre, radii, number(shape.get("rotation")), frame)
        case "polygon":
            return shapes.polygon(points(listed, 3), frame)
        case "cuboid":
            return _cuboid(
                pairs(*map("".join, product("xy", ("tl", "tr", "br", "bl"), "12"))), frame
            )
        case "polyline":
            return shapes.path(points(listed, 2), frame)
        case "points":
            return union([shapes.path(point[None], frame) for point in points(listed, 1)])
        case "mask":
            (left, top), (width, height) = pairs("left", "top", "width", "height").astype(int)
            line, start, stop = from_mask(_mask(shape.get("rle", ""), (height, width)))
            return shapes.clip(line + top, start + left, stop + left, frame)
        case other:
            raise BadShape(f"is a {other}, which is not read")


def _cuboid(places: np.ndarray, frame: tuple[int, ...]) -> Strip:
    """`places` has every x, and then every y, of each corner in front and behind."""
    front, back = places.reshape(2, 4, 2).transpose(2, 1, 0)
    sides = (np.array([front[i - 1], front[i], back[i], back[i - 1]]) for i in range(4))
    seen = (x for x in sides if np.linalg.det([x[2] - x[0], x[3] - x[1]]))  # and not edge on
    return union([shapes.polygon(face, frame) for face in (front, back, *seen)])


def _mask(code: str, size: tuple[int, int]) -> np.ndarray:
    """Runs go along the rows of its box, and start with background."""
    lengths = [int(x) if x.strip().isdecimal() and len(x) < 20 else -1 for x in code.split(",")]
    if min(*lengths, *size) < 0 or sum(lengths) != int(size[0]) * int(size[1]) or not all(size):
        raise BadShape("has a damaged run-length mask")
    check_shape(size, "its mask")
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths).reshape(size)
