"""The file of fitted costs: a NumPy .npz of plain arrays, with a version. Nothing is pickled.

Format 1 holds only the network for rows. Format 2 holds it under the same keys, if it is used, and
the rest of the model under those of `keys.py`.
"""

import io
import zipfile
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from labeler import deadline, limits
from labeler.disk.schema import check_format
from labeler.errors import LabelerError
from labeler.learn.atlas.hypotheses import find_hypotheses
from labeler.learn.keys import flatten, rebuild
from labeler.learn.model import FittedModel
from labeler.learn.rows import storage as rows
from labeler.regions.scene import Scene
from labeler.spec.model import Spec

FORMAT = 2


def to_bytes(model: FittedModel) -> bytes:
    arrays: dict[str, Any] = dict(flatten(model)) | {"format": FORMAT}
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays | (rows.to_arrays(model.rows) if model.rows else {}))
    return stream.getvalue()


def model_of(spec: Spec) -> FittedModel:
    if spec.held_costs:
        return _held(spec.held_costs)
    path = spec.files()["costs",]
    try:
        status = path.stat()
        return _stored(path.absolute(), status.st_mtime_ns, status.st_size)
    except LabelerError:
        raise
    except Exception as error:  # NumPy and zipfile raise many kinds on a damaged file
        raise LabelerError(f"{path}: not a sound file of fitted costs: {error}") from None


@lru_cache(maxsize=8)
def _held(content: bytes) -> FittedModel:
    return _read(content, "the fitted costs")


@lru_cache(maxsize=32)  # an experiment goes through all its fits for each scene
def _stored(path: Path, *stamp: int) -> FittedModel:
    limits.check("text-bytes", path.stat().st_size, path)
    return _read(path.read_bytes(), str(path))


def _read(content: bytes, where: str) -> FittedModel:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check("text-bytes", sum(entry.file_size for entry in archive.infolist()), where)
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        check_format(archive["format"].item(), FORMAT, where)
        stored = dict(archive)
    if stored["format"] == 1:
        network = rows.from_arrays(stored)
        return FittedModel(network.labels, network, calibration=network.calibration)
    model: FittedModel = rebuild(FittedModel, stored, rows=None)
    model = replace(model, rows=rows.from_arrays(stored) if model.layout_share < 1 else None)
    with deadline.lifted():
        _try_out(model)
    return model


def _try_out(model: FittedModel) -> None:
    """Arrays that do not agree raise here, and not in the middle of a batch."""
    if not model.atlas or not 0 <= model.layout_share <= 1:
        raise ValueError("its arrays do not agree")
    probe = Scene("", "", ("0",), columns=dict.fromkeys("xyz", np.zeros(1)))
    bias = np.zeros((len(model.labels), 1))
    find_hypotheses(model.atlas, probe, bias, np.zeros(len(bias), int))
    if model.pictorial:
        model.pictorial.probabilities(probe, bias)
