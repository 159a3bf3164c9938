"""Units of length, in the spellings that files use."""

import html
import re
import unicodedata
from collections.abc import Iterable

_MILLIMETRES = {
    **dict.fromkeys(("km", "kilometer"), 1e6),
    **dict.fromkeys(("m", "meter"), 1e3),
    **dict.fromkeys(("dm", "decimeter"), 100),
    **dict.fromkeys(("cm", "centimeter"), 10),
    **dict.fromkeys(("mm", "millimeter"), 1),
    **dict.fromkeys(("um", "μm", "μ", "micron", "micrometer"), 1e-3),
    **dict.fromkeys(("nm", "nanometer"), 1e-6),
    **dict.fromkeys(("å", "a", "angstrom", "ångström"), 1e-7),
    **dict.fromkeys(("pm", "picometer"), 1e-9),
    **dict.fromkeys(("in", "inch", "inches", '"'), 25.4),
    **dict.fromkeys(("ft", "foot", "feet"), 304.8),
}
_NO_LENGTH = ("", "pixel", "px", "voxel", "none", "referenceframe")


def in_words(spacing: Iterable[float]) -> str:
    """Return a spacing as in "0.5 × 0.7 mm"."""
    return " × ".join(f"{step:.4g}" for step in spacing) + " mm"


def millimetres(unit: object, where: object, warnings: list[str]) -> float:
    """In one of the unit; 0 if that is no length. One that is not known adds to the `warnings`."""
    # ImageJ writes µ as an escape.
    text = re.sub(r"\\+u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), str(unit or ""))
    word = unicodedata.normalize("NFKC", html.unescape(text.replace("Âµ", "µ"))).casefold()
    word = re.sub(r"[\s_.-]", "", word).replace("metre", "meter")
    word = word if word in _MILLIMETRES else word.removesuffix("s")
    doubt = f'{where}: the unit "{unit}" is no known length, so there is no spacing'
    if word not in (*_MILLIMETRES, *_NO_LENGTH) and doubt not in warnings:
        warnings.append(doubt)
    return _MILLIMETRES.get(word, 0)
