"""What is left of a name when only its spelling is set aside.

"Left Seventh rib", "Rib07_L" and "rib_left_7" are one name.
"""

import re
from functools import lru_cache

ORDINALS = (
    *("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"),
    *("tenth", "eleventh", "twelfth", "thirteenth"),
)
SIDES = {"left": "left", "lt": "left", "l": "left", "right": "right", "rt": "right", "r": "right"}
_SEPARATOR = re.compile(r"(?<=[^\W_])[\s_-]+(?=[^\W_])")
_ORDINAL = re.compile(r"(\d{1,2})(?:st|nd|rd|th)")


@lru_cache(maxsize=1 << 14)
def gist(name: str) -> tuple[str, str]:
    """Its side, and its other words run together, with ordinals as numbers at the end."""
    words = [
        word for word in _SEPARATOR.split(name.strip().casefold()) if word not in ("of", "the")
    ]
    sides = [word for word in words if word in SIDES]
    if len(sides) != 1 or len(words) == 1:
        sides = []
    rest, numbers = [], []
    for word in (word for word in words if word not in sides):
        if word in ORDINALS or _ORDINAL.fullmatch(word):
            numbers.append(str(ORDINALS.index(word) + 1) if word in ORDINALS else word[:-2])
        else:
            rest.append(re.sub(r"(?<![\d.,])0+(?=\d)", "", word))
    joined = re.sub(r"(?<!\d) | (?!\d)", "", " ".join(rest + numbers))  # numbers stay apart
    return SIDES[sides[0]] if sides else "", joined
