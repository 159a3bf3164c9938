"""A decoder for pydicom: the JPEG forms that Pillow lacks, through imagecodecs.

pydicom's own choice for them is under the GPL.
"""

from contextlib import suppress
from typing import Any

from pydicom import uid
from pydicom.pixels.decoders.base import get_decoder

DECODER_DEPENDENCIES = dict.fromkeys(
    (uid.JPEGExtended12Bit, uid.JPEGLossless, uid.JPEGLosslessSV1), ("imagecodecs",)
)


def is_available(syntax: str) -> bool:
    return syntax in DECODER_DEPENDENCIES


def decode(content: bytes, runner: Any) -> bytes:
    """Colours stay as they are stored, since pydicom converts them."""
    import imagecodecs

    space = "RGB" if runner.samples_per_pixel == 3 else None
    pixels = imagecodecs.jpeg8_decode(content, colorspace=space, outcolorspace=space)
    runner.set_option("planar_configuration", 0)
    return bytes(pixels.astype(f"<u{runner.bits_allocated // 8}").tobytes())


def register() -> None:
    for syntax in DECODER_DEPENDENCIES:
        with suppress(ValueError):  # it is there already
            get_decoder(syntax).add_plugin("labeler", (__name__, "decode"))
