"""Run an ONNX model on a picture: the input that it takes, and its output as maps."""

import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.regions.scene import Picture
from labeler.segment.layer import smooth, unit_range
from labeler.spec.files import weights_of
from labeler.spec.segmentation import Segmentation

INPUT_TYPES = {
    "tensor(float)": np.float32,
    "tensor(float16)": np.float16,
    "tensor(double)": np.float64,
    "tensor(uint8)": np.uint8,
}
STRIDES = (1, 32, 128, 224)  # tried in turn; the last is for patches of 14 and windows of 7
COARSEST = 33  # a map has at least one cell for so many pixels, each way


def _silent_runtime() -> Any:
    """Import onnxruntime with its telemetry off. It reads the variable as it loads; older builds
    for Windows heed only the call."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    return onnxruntime


@lru_cache(maxsize=4)
def _session(path: str, *modified: int) -> Any:
    onnxruntime = _silent_runtime()
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4
    threads = os.environ.get("OMP_NUM_THREADS", "")
    options.intra_op_num_threads = int(threads) if threads.isdigit() else 0
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


def proportions(model: Path) -> Array:
    """The height and width that it takes; alike, if they are free."""
    with suppress(Exception):  # running it will say what is wrong with it
        shape = _session_of(model).get_inputs()[0].shape
        return np.array(shape[1:3] if shape[3] in (1, 3) else shape[2:], float)
    return np.ones(2)


def _session_of(model: Path) -> Any:
    return _session(str(model), *(file.stat().st_mtime_ns for file in (model, *weights_of(model))))


def resize(plane: Array, shape: Any) -> Array:
    image = Image.fromarray(plane.astype(np.float32, copy=False))
    return np.asarray(image.resize((int(shape[1]), int(shape[0])), Image.Resampling.BILINEAR))


def predict(picture: Picture, settings: Segmentation) -> Array:
    """[class, y, x]"""
    path = Path(settings.model or "")
    try:
        maps = _run(_session_of(path), picture, settings)
    except Exception as error:  # onnxruntime's errors share no base class
        raise LabelerError(f"{path}: cannot run it on {picture.source}: {error}") from None
    if maps.dtype.kind in "iu" and maps.max() > 1:
        raise LabelerError(f"{path}: gives class numbers; export it with a map for each class")
    maps = maps.astype(np.float32)
    if settings.activation == "sigmoid":
        maps = (1 + np.tanh(maps / 2)) / 2
    elif settings.activation == "softmax":
        if len(maps) == 1:
            raise LabelerError(f"{path}: gives one map, which softmax makes all 1; use sigmoid")
        maps = np.exp(maps - maps.max(0))
        maps /= maps.sum(0)
    if not (np.abs(maps - 0.5) <= 0.501).all():
        raise LabelerError(f"{path}: gives no probabilities; set activation to sigmoid or softmax")
    return np.asarray(maps)


def _run(session: Any, picture: Picture, settings: Segmentation) -> Array:
    (port,) = session.get_inputs()
    if len(port.shape) != 4:
        raise ValueError(f"its input has the shape {port.shape}, not (batch, channel, y, x)")
    if port.type not in INPUT_TYPES:
        raise ValueError(f"its input is a {port.type}, not floats or bytes")
    is_last = port.shape[3] in (1, 3) and port.shape[1] not in (1, 3)
    channels, *stated = [port.shape[i] for i in ((3, 1, 2) if is_last else (1, 2, 3))]
    is_free = np.array([not isinstance(length, int) for length in stated])
    size = np.where(is_free, picture.frame.shape, stated).astype(int)

    def run_with(count: int) -> Array:
        planes = _prepared(picture, count, size, settings, INPUT_TYPES[port.type])
        return _padded_run(session, planes, is_free, is_last)

    if not isinstance(channels, int):  # the export left them free, but its first layer did not
        with suppress(Exception):
            return run_with(1)
    return run_with(1 if isinstance(channels, int) and channels != 3 else 3)


def _padded_run(session: Any, planes: Array, is_free: Array, is_last: bool) -> Array:
    """A model whose size is free may still need sides that its strides divide. The picture is then
    padded, and the maps are cut back."""
    (port,), size = session.get_inputs(), np.array(planes.shape[1:])
    copies = port.shape[0] if isinstance(port.shape[0], int) else 1
    paddings = list(dict.fromkeys(tuple(-size % stride * is_free) for stride in STRIDES))
    for padding in paddings:
        batch = np.pad(planes, [(0, 0), *((0, n) for n in padding)], "edge")[None].repeat(copies, 0)
        try:
            outputs = session.run(None, {port.name: np.moveaxis(batch, 1, -1 if is_last else 1)})
        except Exception:
            if padding == paddings[-1]:
                raise
            continue
        maps = _maps(session, outputs, size + padding, is_last)
        coarse, fine = np.array(maps.shape[1:]), size + padding
        # A model that drops the last odd row gives maps that no longer cover the picture.
        if (
            padding == paddings[-1]
            or not (np.maximum(fine, coarse) % np.minimum(fine, coarse)).any()
        ):
            break
    if any(padding):
        maps = np.array([resize(plane, fine) for plane in maps])[:, : size[0], : size[1]]
    return maps


def _maps(session: Any, outputs: list[Any], size: Array, is_last: bool) -> Array:
    """The first output as [class, y, x], if it has the picture's proportions."""
    first = np.asarray(outputs[0])
    layouts = [first[:1]] if first.ndim == 3 else []
    if first.ndim == 4:
        layouts = [first[0], np.moveaxis(first[0], -1, 0)][:: -1 if is_last else 1]
    for maps in layouts:
        shares = np.divide(maps.shape[1:], size)
        if shares.min() >= 1 / COARSEST and abs(np.log(shares[0] / shares[1])) < 0.2:
            return maps
    names = (port.name for port in session.get_outputs())
    listed = ", ".join(f"{x} {list(np.shape(y))}" for x, y in zip(names, outputs, strict=True))
    raise ValueError(f"its first output is not a map for each class; it gives {listed}")


def _prepared(
    picture: Picture, channels: int, size: Array, settings: Segmentation, dtype: Any
) -> Array:
    """[channel, y, x]. A model that takes bytes scales them itself."""
    is_colour = channels == 3 and picture.pixels.ndim == 3
    pixels, normalize = picture.pixels if is_colour else picture.grey(), settings.normalize
    if normalize != "none":
        is_bytes = picture.pixels.dtype == np.uint8
        pixels = pixels / np.float32(255) if is_bytes else unit_range(pixels)
    pixels = smooth(pixels, settings.smooth, 2)
    planes = pixels.transpose(2, 0, 1) if is_colour else [pixels] * channels
    batch = np.array([resize(plane, size) for plane in planes])
    if dtype == np.uint8:
        batch = (batch * (1 if normalize == "none" else 255)).round().clip(0, 255)
    elif normalize == "standard":
        batch = (batch - batch.mean()) / (batch.std() + 1e-6)
    elif normalize == "imagenet":
        mean, spread = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[:, :channels]
        batch = (batch - mean[:, None, None]) / spread[:, None, None]
    return batch.astype(dtype)
