"""Write label maps with the tags of the TIFF file that they came from."""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import tifffile

from labeler.arrays import Array
from labeler.formats.raster import Renumbering
from labeler.formats.rasters.tiff import ome

# The writer makes these itself, or they describe the old pixels: their range, colours or JPEG form.
_NOT_KEPT = {254, 255, 266, 270, 280, 281, 282, 283, 296, 301, 305, 318, 319, 320, 340, 341}
_NOT_KEPT |= {347, 529, 530, 531, 532, 34675, *tifffile.TIFF.TAG_FILTERED}
# By the orientation tag: whether to exchange x and y, and then which of those axes to reverse.
_TURNS = {2: (False, (-1,)), 3: (False, (-2, -1)), 4: (False, (-2,)), 5: (True, ())}
_TURNS |= {6: (True, (-1,)), 7: (True, (-2, -1)), 8: (True, (-2,))}


@dataclass(frozen=True, eq=False)
class Style:
    """How a file stores one image. Calling it saves another so."""

    options: Mapping[str, Any] = field(default_factory=dict)  # for tifffile
    palette: Array | None = None
    orientation: int = 1
    byteorder: Any = None
    description: str = ""
    ome_image: int | None = None  # its number, if the description is OME's
    whole: "Style | None" = None  # that of all time points or pages, where this is of one

    @property
    def is_transposed(self) -> bool:
        return _TURNS.get(self.orientation, (False,))[0]

    def __call__(self, array: Array, change: Renumbering) -> tuple[str, bytes]:
        return ".tif", encode([(self, array)])

    def of_one(self, steps: int) -> "Style":
        """Return the style for one of so many time points, pages or channels."""
        text = re.sub(r'SizeT="\d+"', 'SizeT="1"', self.description)
        text = re.sub(r"(?m)^frames=\d+\n", "", "" if text.startswith("{") else text)
        text = re.sub(r"(?m)^images=(\d+)", lambda x: f"images={int(x[1]) // steps}", text)
        return replace(self, description=text, whole=self)

    def upright(self, stored: Array) -> Array:
        """The last two axes are y and x."""
        flips = _TURNS.get(self.orientation, (False, ()))[1]
        return np.flip(stored.swapaxes(-1, -2) if self.is_transposed else stored, flips)

    def as_stored(self, upright: Array) -> Array:
        flipped = np.flip(upright, _TURNS.get(self.orientation, (False, ()))[1])
        return flipped.swapaxes(-1, -2) if self.is_transposed else flipped


def options_of(page: Any, is_white_zero: bool) -> dict[str, Any]:
    pointers = (tifffile.DATATYPE.IFD, tifffile.DATATYPE.IFD8)
    tags = (tag for tag in page.tags if tag.code not in _NOT_KEPT and tag.dtype not in pointers)
    return {
        "photometric": "miniswhite" if is_white_zero else "minisblack",
        "subfiletype": page.subfiletype & tifffile.FILETYPE.PAGE,
        "resolution": page.resolution,
        "resolutionunit": page.resolutionunit,
        "software": page.software.encode(),
        "extratags": [tag.astuple() for tag in tags],
    }


def encode(images: list[tuple[Style, Array]]) -> bytes:
    """Several images must come from one OME file."""
    first, stream = images[0][0], io.BytesIO()
    description = first.description
    if first.ome_image is not None:
        description = ome.describing(description, {s.ome_image or 0: x for s, x in images})
    elif description.startswith("ImageJ="):  # its range and offset were of the old values
        description = re.sub(r"^(min|max|cf|c0|c1)=.*\n?", "", description, flags=re.MULTILINE)
    is_big = sum(array.nbytes for _, array in images) > 2**32
    with tifffile.TiffWriter(stream, byteorder=first.byteorder, bigtiff=is_big) as writer:
        for style, array in images:
            options = {"photometric": "minisblack", **style.options, "metadata": None}
            if style.palette is not None and array.dtype in (np.uint8, np.uint16):
                colours = np.tile(style.palette, 256**array.itemsize // style.palette.shape[1] + 1)
                options |= {"photometric": "palette", "colormap": colours[:, : 256**array.itemsize]}
            text = description.encode() if description and style is first else None
            writer.write(style.as_stored(array), compression="zlib", description=text, **options)
    return stream.getvalue()
