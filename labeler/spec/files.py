"""All the files that a spec's results depend on."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from labeler.spec.model import BUILTIN, Spec


def all_files(spec: Spec) -> list[Path]:
    models = (path for place, path in spec.files().items() if place[-1] == "model")
    return [*spec.files().values(), *(file for model in models for file in weights_of(model))]


def weights_of(model: Path) -> tuple[Path, ...]:
    """The other files of an ONNX model. The built-in ones have none."""
    with suppress(Exception):  # running the model will say what is wrong with it
        if model.parent != BUILTIN:
            status = model.stat()
            return _weights_of(model.absolute(), status.st_mtime_ns, status.st_size)
    return ()


@lru_cache(maxsize=8)
def _weights_of(model: Path, *state: int) -> tuple[Path, ...]:
    import onnx
    from onnx.external_data_helper import _get_all_tensors

    tensors = _get_all_tensors(onnx.load(model, "protobuf", load_external_data=False))
    names = {x.value for tensor in tensors for x in tensor.external_data if x.key == "location"}
    return tuple(path for name in sorted(names) if (path := model.parent / name).is_file())
