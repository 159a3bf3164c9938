"""PNG, JPEG, GIF, BMP and WebP."""

import io
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from PIL import BmpImagePlugin, GifImagePlugin, Image, ImageOps, JpegImagePlugin, PngImagePlugin

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import VOID, Raster, Renumbering, check_shape, in_colour
from labeler.regions.scene import Frame

VOID_COLOUR = [224, 224, 192]  # in Pascal VOC's palette
DEPTH = 24  # where a PNG states its bits a channel
# Editors leave megabytes of their own history in a file. Pillow's limit on all text still holds.
PngImagePlugin.MAX_TEXT_CHUNK = max(PngImagePlugin.MAX_TEXT_CHUNK, PngImagePlugin.MAX_TEXT_MEMORY)
# Opened directly, since Image.open has a size limit of its own that only a global can lift.
READERS: dict[bytes, Any] = {
    b"\x89PNG": PngImagePlugin.PngImageFile,
    b"\xff\xd8\xff": JpegImagePlugin.JpegImageFile,
    b"GIF8": GifImagePlugin.GifImageFile,
    b"BM": BmpImagePlugin.BmpImageFile,
}


def read(path: Path, by_index: bool) -> Raster:
    with decoding(path, "picture"):
        return decode(path.read_bytes(), path, by_index)


def decode(data: bytes, where: object, by_index: bool = False) -> Raster:
    reader = next((reader for magic, reader in READERS.items() if data.startswith(magic)), None)
    if data.startswith(b"WEBP", 8):
        reader = import_module("PIL.WebPImagePlugin").WebPImageFile
    if reader is None:
        raise LabelerError(f"{where}: not a PNG, JPEG, GIF, BMP or WebP picture")
    with decoding(where, f"{reader.format} file"):
        opened = reader(io.BytesIO(data))
        check_shape(opened.size, where)
        if reader.format != "JPEG" and getattr(opened, "is_animated", False):
            raise LabelerError(f"{where}: is an animation; save one frame, or a TIFF for a volume")
        image = ImageOps.exif_transpose(opened)
        palette = image.getpalette() if image.mode == "P" else None
        is_keyed = image.mode in ("P", "L", "RGB") and image.has_transparency_data
        if image.mode in ("PA", "CMYK", "YCbCr") or ((palette or is_keyed) and not by_index):
            image = image.convert("RGBA" if image.has_transparency_data else "RGB")
        tags = _tags(opened)
        array = np.asarray(image.convert("L") if image.mode == "1" else image)
        if reader.format == "PNG" and data[DEPTH] == 16 and array.ndim == 3:
            array = _with_all_bits(data, opened.getexif())
    save = partial(_save, reader.format or "PNG", palette if by_index else None, tags)
    void = VOID if by_index and (palette or [])[3 * VOID :] == VOID_COLOUR else None
    if by_index and palette and isinstance(clear := opened.info.get("transparency"), int):
        void = clear
    return in_colour(Raster(array, Frame.plain(array.shape[:2]), save, void=void))


def _with_all_bits(data: bytes, exif: Any) -> Array:
    """Return the pixels of a 16-bit PNG with several channels, of which Pillow reads 8."""
    import imagecodecs

    planes = [Image.fromarray(x) for x in np.moveaxis(imagecodecs.png_decode(data), -1, 0)]
    for plane in planes:
        plane.getexif().update(exif)
    return np.stack([np.asarray(ImageOps.exif_transpose(plane)) for plane in planes], -1)


def _tags(image: Any) -> dict[str, Any]:
    """What a copy keeps, as options for saving it. The copy is upright, so it gets no EXIF."""
    texts = PngImagePlugin.PngInfo()
    for key, text in getattr(image, "text", {}).items():
        if key not in ("XML:com.adobe.xmp", "Raw profile type exif"):
            texts.add_text(key, text)
    return {key: image.info[key] for key in ("dpi", "comment") if key in image.info} | {
        "pnginfo": texts
    }


def encode(array: Array, kind: str = "PNG", palette: list[int] | None = None, **tags: Any) -> bytes:
    image, stream = Image.fromarray(array), io.BytesIO()
    if palette:
        image.putpalette(palette + [i * 89 % 256 for i in range(len(palette), 768)])
    image.save(stream, kind, optimize=False, compress_level=3, lossless=True, **tags)
    return stream.getvalue()


def _save(
    kind: str, palette: list[int] | None, tags: dict[str, Any], array: Array, change: Renumbering
) -> tuple[str, bytes]:
    if array.max() > 65535 or array.min() < 0:
        from labeler.formats.rasters.tiff.writing import Style

        return Style({"resolution": tags.get("dpi")})(array, change)
    if array.max() > 255 or (array.dtype == np.uint16 and kind == "PNG"):
        return ".png", encode(array.astype(np.uint16), **tags)
    kind = "PNG" if kind == "JPEG" else kind  # JPEG would blur the values
    return f".{kind.lower()}", encode(array.astype(np.uint8), kind, palette, **tags)
