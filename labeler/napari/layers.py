"""From napari's layers to a request, and from names to layers."""

from pathlib import Path
from typing import Any

import numpy as np

from labeler.napari.work import Array, Request

_PLACEMENT = ("scale", "translate", "rotate", "shear", "affine", "units")


def request_for(layer: Any, picture: Any, spec: str, names: str, axes: str) -> Request:
    data = _finest(layer)
    return Request(
        data.copy() if isinstance(data, np.ndarray) else data,  # the person may go on painting
        spec,
        _millimetres(layer),
        names or _own_names(layer),
        axes.upper(),
        None if picture is None else _finest(picture),
    )


def _finest(layer: Any) -> Any:
    return layer.data[0] if layer.multiscale else layer.data


def _millimetres(layer: Any) -> tuple[float, ...] | None:
    """A scale without a unit of length is taken for millimetres, unless it is all ones."""
    stretch = np.linalg.norm(layer.affine.linear_matrix, axis=0)
    factors = [(1 * x).m_as("mm") if x.is_compatible_with("mm") else 0 for x in layer.units]
    steps = np.multiply(layer.scale, stretch)
    if not any(factors) and (steps == 1).all():
        return None
    return tuple(float(step * (factor or 1)) for step, factor in zip(steps, factors, strict=True))


def _own_names(layer: Any) -> dict[int, str] | str | None:
    """From the layer's features, or from the legend beside its file."""
    features = layer.features
    if "name" in features:
        values = features.get("index", features.index)
        pairs = zip(values, features["name"], strict=True)
        return {int(value): x for value, x in pairs if value and x and isinstance(x, str)} or None
    legend = layer.source.path and Path(f"{layer.source.path}.names.json")
    return str(legend) if legend and legend.is_file() else None


def _placement(layer: Any) -> dict[str, Any]:
    return {key: getattr(layer, key) for key in _PLACEMENT}


def add_mended(viewer: Any, like: Any, labels: Array, legend: dict[int, str]) -> Any:
    features = {"index": list(legend), "name": list(legend.values())}
    name = f"{like.name} mended"
    return viewer.add_labels(labels, name=name, features=features, **_placement(like))


def show_names(viewer: Any, layer: Any, names: dict[int, str], places: dict[int, Array]) -> None:
    """In a layer of points that belongs to `layer`, whose own features stay as they are."""
    selection, shown = set(viewer.layers.selection), [value for value in names if value in places]
    points = np.reshape([places[value] for value in shown], (-1, layer.ndim))
    features = {"name": np.array([names[value] for value in shown], str)}
    tags = next((x for x in viewer.layers if x.metadata.get("names of") == layer.unique_id), None)
    if tags is not None:
        viewer.layers.remove(tags)
    tags = viewer.add_points(
        points,
        name=f"{layer.name} names",
        features=features,
        text={"string": {"feature": "name"}, "color": "white", "size": 11},
        face_color="transparent",
        border_width=0,
        size=1,
        metadata={"names of": layer.unique_id},
        **_placement(layer),
    )
    tags.editable = False
    viewer.layers.selection = selection
