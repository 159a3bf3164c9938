"""A decoder for pydicom: the JPEG forms that Pillow lacks, through imagecodecs.

pydicom's own choices for them are further libraries of the same codecs, one of them under the GPL.
"""

from contextlib import suppress
from typing import Any

from pydicom import uid
from pydicom.pixels.decoders.base import get_decoder

_CLASSIC = uid.JPEGExtended12Bit, uid.JPEGLossless, uid.JPEGLosslessSV1
_WAVELET = uid.JPEG2000Lossless, uid.JPEG2000, uid.HTJ2KLossless, uid.HTJ2KLosslessRPCL, uid.HTJ2K
DECODER_DEPENDENCIES = dict.fromkeys(
    (*_CLASSIC, *_WAVELET, *uid.JPEGLSTransferSyntaxes), ("imagecodecs",)
)


def is_available(syntax: str) -> bool:
    return syntax in DECODER_DEPENDENCIES


def decode(content: bytes, runner: Any) -> bytes:
    """Colours stay as they are stored, since pydicom converts them; JPEG 2000 gives RGB itself."""
    import imagecodecs

    if runner.transfer_syntax in _CLASSIC:
        space = "RGB" if runner.samples_per_pixel == 3 else None
        pixels = imagecodecs.jpeg8_decode(content, colorspace=space, outcolorspace=space)
    elif runner.transfer_syntax in _WAVELET:
        pixels = imagecodecs.jpeg2k_decode(content)
        if runner.photometric_interpretation in ("YBR_ICT", "YBR_RCT"):
            runner.set_option("photometric_interpretation", "RGB")
    else:
        pixels = imagecodecs.jpegls_decode(content)
    runner.set_option("planar_configuration", 0)
    return bytes(pixels.astype(f"<u{runner.bits_allocated // 8}").tobytes())


def register() -> None:
    for syntax in DECODER_DEPENDENCIES:
        with suppress(ValueError):  # it is there already
            get_decoder(syntax).add_plugin("labeler", (__name__, "decode"))
