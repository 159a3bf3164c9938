"""All the files that a spec's results depend on."""

import mmap
import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from labeler.spec.model import Spec

# An ONNX tensor whose weights lie elsewhere has the entry "location": protobuf writes the key's
# length and the key, and then the tag and the length of the file's name.
_LOCATION = re.compile(rb"\x0a\x08location\x12([\x01-\x7f]|[\x80-\xff][\x01-\x7f])")


def all_files(spec: Spec) -> list[Path]:
    models = (path for place, path in spec.files().items() if place[-1] == "model")
    return [*spec.files().values(), *(file for model in models for file in weights_of(model))]


def weights_of(model: Path) -> tuple[Path, ...]:
    """The other files of an ONNX model."""
    with suppress(OSError, ValueError):  # running the model will say what is wrong with it
        status = model.stat()
        return _weights_of(model.absolute(), status.st_mtime_ns, status.st_size)
    return ()


@lru_cache(maxsize=8)
def _weights_of(model: Path, *state: int) -> tuple[Path, ...]:
    names = set()
    with model.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        for start, size in [(match.end(), match[1]) for match in _LOCATION.finditer(content)]:
            length = sum((byte & 127) << 7 * place for place, byte in enumerate(size))
            names.add(content[start : start + length].decode(errors="replace"))
    return tuple(path for name in sorted(names) if (path := model.parent / name).is_file())
