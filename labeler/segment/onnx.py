"""A user's model: each of its probability maps, cut at each level, gives scored regions."""

import os
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import onnxruntime
from PIL import Image

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.regions.scene import Picture
from labeler.segment.layer import Layer, components, unit_range
from labeler.spec.segmentation import Segmentation


@lru_cache(maxsize=2)
def _session(path: str, modified: int) -> Any:
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4
    threads = os.environ.get("OMP_NUM_THREADS", "")
    options.intra_op_num_threads = int(threads) if threads.isdigit() else 0
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


def layers(picture: Picture, settings: Segmentation) -> Iterator[Layer]:
    if len(picture.frame.shape) != 2:
        raise LabelerError(f"{picture.source}: is a volume, and onnx is for 2-D only")
    maps = _predict(picture, settings)
    classes = settings.classes or tuple(map(str, range(len(maps))))
    if len(classes) != len(maps):
        raise LabelerError(
            f"{settings.model}: gives {len(maps)} maps, but the spec lists {len(classes)} classes"
        )
    for kind, small in zip(classes, maps, strict=True):
        if kind not in (None, "background"):
            probability = _resized(small, picture.frame.shape)
            for level in settings.levels or [0.5 if settings.level is None else settings.level]:
                yield Layer(
                    components(probability > level, settings.fill_holes), kind, level, probability
                )


def _resized(plane: Array, shape: Any) -> Array:
    image = Image.fromarray(plane.astype(np.float32, copy=False))
    return np.asarray(image.resize((shape[1], shape[0]), Image.Resampling.BILINEAR))


def _predict(picture: Picture, settings: Segmentation) -> Array:
    """[class, y, x]"""
    path = settings.model or ""
    try:
        session = _session(path, os.stat(path).st_mtime_ns)
        (port,) = session.get_inputs()
        if len(port.shape) != 4:
            raise ValueError(f"its input has the shape {port.shape}, not (batch, channel, y, x)")
        is_last = port.shape[3] in (1, 3) and port.shape[1] not in (1, 3)
        channels, *size = [port.shape[i] for i in ((3, 1, 2) if is_last else (1, 2, 3))]
        size = [
            n if isinstance(n, int) else own
            for n, own in zip(size, picture.frame.shape, strict=True)
        ]
        batch = _prepared(picture, 3 if channels == 3 else 1, size, settings.normalize)[None]
        maps = session.run(None, {port.name: batch.transpose(0, 2, 3, 1) if is_last else batch})[0]
        maps = maps.transpose(0, 3, 1, 2) if is_last and maps.ndim == 4 else maps
        if maps.ndim not in (3, 4):
            raise ValueError(f"its output has the shape {maps.shape}, not (batch, class, y, x)")
        maps = maps.reshape(-1, *maps.shape[-2:]).astype(np.float32)
    except Exception as error:  # onnxruntime's errors share no base class
        raise LabelerError(f"{path}: cannot run it on {picture.source}: {error}") from None
    if settings.activation == "sigmoid":
        maps = (1 + np.tanh(maps / 2)) / 2
    elif settings.activation == "softmax":
        maps = np.exp(maps - maps.max(0))
        maps /= maps.sum(0)
    if not (np.abs(maps - 0.5) <= 0.501).all():
        raise LabelerError(f"{path}: gives no probabilities; set activation to sigmoid or softmax")
    return np.asarray(maps)


def _prepared(picture: Picture, channels: int, size: Any, normalize: str) -> Array:
    is_colour = channels == 3 and picture.pixels.ndim == 3
    pixels = picture.pixels if is_colour else picture.grey()
    if normalize != "none":
        pixels = (
            pixels / np.float32(255) if picture.pixels.dtype == np.uint8 else unit_range(pixels)
        )
    planes = pixels.transpose(2, 0, 1) if is_colour else [pixels] * channels
    batch = np.array([_resized(plane, size) for plane in planes])
    if normalize == "standard":
        batch = (batch - batch.mean()) / (batch.std() + 1e-6)
    elif normalize == "imagenet":
        mean, spread = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[:, :channels]
        batch = (batch - mean[:, None, None]) / spread[:, None, None]
    return batch.astype(np.float32)
