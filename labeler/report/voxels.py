"""A volume's regions, packed for the slices of a page."""

import base64
import zlib
from itertools import permutations
from typing import Any

import numpy as np

from labeler.arrays import Array
from labeler.regions.runs import Runs, Strip
from labeler.regions.scene import Frame
from labeler.report.canvas import Canvas

LONGEST_AXIS = 65_535  # indices are packed in 16 bits
RUNS_A_BYTE = 1.2  # about the best that packing does


def grid(frame: Frame, canvas: Canvas) -> dict[str, Any]:
    """`axes` gives, for x, y and z, the array's axis that runs most nearly along it, and its sign.
    `overview` maps an array index, then 1, to each view on the canvas."""
    steps = frame.affine[:, :3] * np.reshape(frame.spacing or (1, 1, 1), (3, 1))
    lengths = np.linalg.norm(steps, axis=0)
    cosines, xyz = steps / lengths, np.arange(3)
    axes = max(permutations(range(3)), key=lambda axes: np.abs(cosines[xyz, axes]).sum())
    along = cosines[xyz, axes]
    return {
        "shape": frame.shape,
        "steps": lengths.tolist(),
        "axes": list(zip(axes, np.where(along < 0, -1, 1).tolist(), strict=True)),
        "tilt": round(float(np.degrees(np.arccos(np.abs(along).min().clip(max=1))))),
        "placed": frame.is_placed,
        "overview": [(v @ np.vstack([frame.affine, [0, 0, 0, 1]])).tolist() for v in canvas.views],
    }


def pack(runs: Runs, most_bytes: float) -> dict[str, Any]:
    """Each run is two leading indices, a start and a stop. If they do not fit, only every so many
    slices and rows are kept."""
    slices, rows = runs.leading()
    owners, strides = runs.owners(), [1, 1]
    while True:
        is_last = strides[0] > max(runs.shape)
        is_kept = (slices % strides[0] == 0) & (rows % strides[1] == 0)
        if is_last or is_kept.sum() <= RUNS_A_BYTE * most_bytes:
            table = [slices[is_kept] // strides[0], rows[is_kept] // strides[1]]
            content = _deflated(np.array([*table, *runs.strip[1:, is_kept]], "<u2"))
            if is_last or len(content) <= most_bytes:
                break
        strides[strides[0] > strides[1]] += 1
    return {
        "strides": [*strides, 1],
        "counts": np.bincount(owners[is_kept], minlength=len(runs)).tolist(),
        "runs": base64.b64encode(content).decode(),
        "boxes": runs.boxes.tolist(),
        "spots": [_spot(runs[region], runs.shape) for region in range(len(runs))],
    }


def _deflated(table: Array) -> bytes:
    """As differences from the run before, with all low bytes and then all high bytes of a row."""
    differences = np.diff(table, prepend=np.zeros((len(table), 1), table.dtype))
    planes = differences.view(np.uint8).reshape(len(table), -1, 2).transpose(0, 2, 1)
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return packer.compress(planes.tobytes()) + packer.flush()


def _spot(strip: Strip, shape: tuple[int, ...]) -> list[int]:
    """A voxel of the region near its centroid, since that may lie outside it."""
    line, start, stop = strip[:, :: 1 + strip.shape[1] // 5000]
    middles = np.array([*np.divmod(line, shape[1]), (start + stop - 1) // 2])
    centroid = np.average(middles, axis=1, weights=stop - start)
    apart = np.linalg.norm(middles - centroid[:, None], axis=0)
    return list(middles[:, (apart - (stop - start) / 2).argmin()].tolist())
