"""A volume's picture, made small enough for a page: coarser, in 256 greys, as JPEG sheets."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from PIL import Image

from labeler.arrays import Array
from labeler.report.embedding import picture_url

MOST_VOXELS = 20_000_000  # a browser unpacks so many in about half a second
SHEET_HEIGHT, QUALITY = 4096, 75
# Hounsfield units and their greys. Soft tissue gets most, since its window is the narrowest.
CT_VALUES, CT_GREYS = (-1024, -200, 300, 2000), (0, 56, 186, 255)
CT_WINDOWS = (("Bone", -500, 1300), ("Soft tissue", -160, 240), ("Lung", -1350, 150))
FAT = -50  # a picture with much below this is taken for a CT
Scale = tuple[Sequence[float], Sequence[float]]  # some values, and the grey of each


def pack(volume: Array, steps: Array, most_letters: float) -> dict[str, Any]:
    """`steps` are the lengths of a voxel's sides. `values` says what each grey stands for."""
    scale, windows = _scale(volume)
    for strides, shape in _grids(volume.shape, steps):
        middles = np.arange(shape[0]) * strides[0] + strides[0] // 2
        indices = middles.clip(max=len(volume) - 1)
        some = indices[:: 1 + len(indices) // 12]
        guess = sum(map(len, _sheets(volume, some, strides, scale))) * len(indices) / len(some)
        sheets = _sheets(volume, indices, strides, scale) if guess < 1.1 * most_letters else []
        if sheets and sum(map(len, sheets)) <= most_letters:
            break
    return {
        "shape": shape.tolist(),
        "strides": strides.tolist(),
        "sheets": sheets,
        "values": np.interp(np.arange(256), *scale[::-1]).tolist(),
        "windows": windows,
    }


def _scale(volume: Array) -> tuple[Scale, list[tuple[str, float, float]]]:
    """And the windows to offer."""
    sample = volume[tuple(slice(None, None, 1 + length // 50) for length in volume.shape)]
    low, dark, bright, high = np.percentile(sample.astype(float), [0, 2, 99, 100]).tolist()
    high = max(high, low + 1e-6)
    if dark < FAT and high > -FAT:
        return (CT_VALUES, CT_GREYS), [*CT_WINDOWS, ("Full range", low, high)]
    usual = [("Usual", dark, bright)] if bright > dark else []
    return ((low, high), (0, 255)), [*usual, ("Full range", low, high)]


def _grids(shape: tuple[int, ...], steps: Array) -> Iterator[tuple[Array, Array]]:
    """Strides and the shapes that they give, ever coarser. The finest axis gives way first."""
    strides, lengths = np.ones(3, int), np.array(shape)
    while (own := -(-lengths // strides)).prod() > 1 or strides.prod() == 1:
        if own.prod() <= MOST_VOXELS and own[1:].max() <= SHEET_HEIGHT:
            yield strides.copy(), own
        strides[np.where(own > 1, (strides + 1) * steps, np.inf).argmin()] += 1


def _sheets(volume: Array, indices: Array, strides: Array, scale: Scale) -> list[str]:
    """Each holds some of those slices, one below the other."""

    def downsample(index: int) -> Array:
        plane = Image.fromarray(volume[index].astype(np.float32))
        mean = np.asarray(plane.reduce(tuple(strides[:0:-1].tolist())))
        return np.asarray(np.interp(mean, *scale).round().astype(np.uint8))

    sheets, each = [], SHEET_HEIGHT // -(-volume.shape[1] // strides[1])
    for first in range(0, len(indices), each):
        sheet = np.concatenate([downsample(index) for index in indices[first : first + each]])
        sheets.append(picture_url(Image.fromarray(sheet), "jpeg", quality=QUALITY, optimize=True))
    return sheets
