"""The file of fitted costs: a NumPy .npz of plain arrays, with a version. Nothing is pickled."""

import io
import zipfile
from functools import lru_cache
from pathlib import Path

import numpy as np

from labeler import limits
from labeler.disk.schema import check_format
from labeler.errors import LabelerError
from labeler.learn.rows.costs import FittedCosts, Mix
from labeler.learn.rows.features import View, describe
from labeler.learn.rows.layout import layouts_of
from labeler.learn.rows.network import forward
from labeler.regions.scene import Scene

FORMAT = 1
_WEIGHT = "weight_"


def to_bytes(fitted: FittedCosts) -> bytes:
    view = fitted.view
    arrays = {
        "format": FORMAT,
        "labels": np.array(fitted.labels, str),
        "chain_lengths": np.array([len(chain) for chain in fitted.chains], int),
        "chain_labels": np.array([label for chain in fitted.chains for label in chain], int),
        "mirror": np.array(fitted.mirror, int),
        "axes": [view.dimensions, view.axis],
        "unit": view.unit,
        "uses": [view.has_extent, view.has_size, view.has_silhouette],
        "columns": np.array(view.columns, str),
        "mix": fitted.mix,
        "calibration": fitted.calibration,
        **{
            _WEIGHT + k: w.astype(np.float16) if w.ndim == 2 else w
            for k, w in fitted.weights.items()
        },
    }
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)  # type: ignore[arg-type]
    return stream.getvalue()


def read_costs(path: Path) -> FittedCosts:
    try:
        status = path.stat()
        return _read(path.absolute(), status.st_mtime_ns, status.st_size)
    except LabelerError:
        raise
    except Exception as error:  # NumPy and zipfile raise many kinds on a damaged file
        raise LabelerError(f"{path}: not a sound file of fitted costs: {error}") from None


@lru_cache(maxsize=8)
def _read(path: Path, *stamp: int) -> FittedCosts:
    with zipfile.ZipFile(path) as archive:
        limits.check("text-bytes", sum(entry.file_size for entry in archive.infolist()), path)
    with np.load(path, allow_pickle=False) as stored:
        check_format(stored["format"].item(), FORMAT, path)
        (dimensions, axis), (extent, size, silhouette) = (
            stored["axes"].tolist(),
            stored["uses"].tolist(),
        )
        view = View(
            dimensions,
            axis,
            float(stored["unit"]),
            extent,
            size,
            silhouette,
            tuple(stored["columns"].tolist()),
        )
        chains = np.split(stored["chain_labels"], stored["chain_lengths"].cumsum())[:-1]
        slope, offset = stored["calibration"].tolist()
        fitted = FittedCosts(
            tuple(stored["labels"].tolist()),
            tuple(tuple(chain.tolist()) for chain in chains),
            tuple(stored["mirror"].tolist()),
            view,
            {
                k.removeprefix(_WEIGHT): stored[k].astype(np.float32)
                for k in stored
                if k.startswith(_WEIGHT)
            },
            Mix(*stored["mix"].tolist()),
            (slope, offset),
        )
        members = stored["chain_labels"].tolist()
    probe = Scene("", "", ("0",), columns=dict.fromkeys("xyz"[:dimensions], np.zeros(1)))
    output = forward(fitted.weights, describe(layouts_of([probe], dimensions, view.columns), view))
    if (
        output.labels.shape[1] != len(fitted.labels) + 1
        or len(set(members) & set(range(len(fitted.labels)))) < len(members)
        or sorted(fitted.mirror) not in ([], list(range(len(fitted.labels) + 1)))
        or not np.isfinite([*output.labels[0], *fitted.mix, slope, offset]).all()
        or min(fitted.mix[:4]) < 0
    ):
        raise ValueError("its arrays do not agree")
    return fitted
