"""The file of fitted costs: a NumPy .npz of plain arrays, with a version. Nothing is pickled.

Format 1 holds only the network for rows. Format 2 holds it under the same keys, if it is used, and
the rest of the model under those of `keys.py`. Format 3, the one that is written, may hold a
template in their place.
"""

import io
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from labeler import deadline, limits
from labeler.disk.schema import check_format
from labeler.errors import LabelerError
from labeler.fitting.keys import flatten, rebuild
from labeler.fitting.model import COST_MODELS, FittedModel
from labeler.spec.model import Spec

FORMAT = 3


def to_bytes(model: FittedModel) -> bytes:
    arrays: dict[str, Any] = dict(flatten(model)) | {"format": FORMAT}
    for part in filter(None, (getattr(model, field) for field in COST_MODELS)):
        arrays |= part.store()
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    return stream.getvalue()


def model_of(spec: Spec) -> FittedModel:
    """The spec's fitted costs, from memory or from their file. Each is read once."""
    if spec.unsaved_costs:
        return _from_memory(spec.unsaved_costs)
    path = spec.files()["costs",]
    try:
        status = path.stat()
        return _from_file(path.absolute(), status.st_mtime_ns, status.st_size)
    except LabelerError:
        raise
    except Exception as error:  # NumPy and zipfile raise many kinds on a damaged file
        raise LabelerError(f"{path}: not a sound file of fitted costs: {error}") from None


@lru_cache(maxsize=8)
def _from_memory(content: bytes) -> FittedModel:
    return _read(content, "the fitted costs")


@lru_cache(maxsize=32)  # an experiment goes through all its fits for each scene
def _from_file(path: Path, *stamp: int) -> FittedModel:
    limits.check("text-bytes", path.stat().st_size, path)
    return _read(path.read_bytes(), str(path))


def _read(content: bytes, where: str) -> FittedModel:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check("text-bytes", sum(entry.file_size for entry in archive.infolist()), where)
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        check_format(archive["format"].item(), FORMAT, where)
        stored = dict(archive)
    with deadline.lifted():  # each tries itself out, so that it fails here and not within a batch
        parts: dict[str, Any] = {field: kind.load(stored) for field, kind in COST_MODELS.items()}
    if stored["format"] == 1:
        labels, calibration = parts["network"].labels, tuple(stored["calibration"].tolist())
        return FittedModel(labels, parts["network"], calibration=calibration)
    model: FittedModel = rebuild(FittedModel, stored, **parts)
    share = model.layout_share
    if (
        not (model.atlas or model.template)
        or not 0 <= share <= 1
        or (share < 1) != bool(model.network)
    ):
        raise ValueError("its arrays do not agree")
    return model
