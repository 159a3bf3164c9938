"""From napari's layers to a request, and from names to layers."""

from pathlib import Path
from typing import Any

import numpy as np

from labeler.napari.places import Array, Places
from labeler.napari.placing import in_own_units, steps_of, view_of, world_of
from labeler.napari.work import Request

_PLACEMENT = ("scale", "translate", "rotate", "shear", "affine", "units")
_OWNER = "names of"  # in the metadata of a layer of names


def request_for(viewer: Any, layer: Any, picture: Any, spec: str, names: str, axes: str) -> Request:
    data, view = _finest(layer), view_of(viewer, layer.ndim)
    return Request(
        data.copy() if isinstance(data, np.ndarray) else data,  # the person may go on painting
        spec,
        view @ world_of(layer),
        _has_spacing(layer),
        names or _own_names(layer),
        axes.upper(),
        None
        if picture is None
        else (_finest(picture), view_of(viewer, picture.ndim) @ world_of(picture)),
    )


def _finest(layer: Any) -> Any:
    return layer.data[0] if layer.multiscale else layer.data


def _has_spacing(layer: Any) -> bool:
    """A scale without a unit of length is taken for millimetres, unless it is all ones."""
    has_units = any(unit.is_compatible_with("mm") for unit in layer.units)
    return has_units or not np.allclose(steps_of(world_of(layer)), 1)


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


def show_names(viewer: Any, layer: Any, names: dict[int, str], places: Places) -> None:
    """In a layer of points that belongs to `layer`, whose own features stay as they are."""
    for old in [x for x in viewer.layers if x.metadata.get(_OWNER) == layer.unique_id]:
        viewer.layers.remove(old)
    selection, shown = set(viewer.layers.selection), [x for x in names if x in places.centroids]
    tags = viewer.add_points(
        np.reshape([places.centroids[value] for value in shown], (-1, layer.ndim)),
        name=f"{layer.name} names",
        features={"name": np.array(_brief([names[value] for value in shown]), str)},
        text={"string": {"feature": "name"}, "color": "white", "size": 9},
        face_color="transparent",
        border_width=0,
        size=1,
        metadata={_OWNER: layer.unique_id},
        **_placement(layer),
    )
    tags.editable = False
    viewer.layers.selection = selection
    if layer.ndim == 3 and shown:
        _follow_slices(viewer, tags, shown, places)


def _brief(names: list[str]) -> list[str]:
    """Without the first word, such as vertebrae_, if all have the same."""
    firsts, _, rests = zip(*(name.partition("_") for name in names or [""]), strict=True)
    return list(rests) if len(set(firsts)) == 1 < len(set(rests)) and all(rests) else names


def _follow_slices(viewer: Any, tags: Any, shown: list[int], places: Places) -> None:
    """napari shows a point in one slice only, so the names move along."""
    dims = viewer.dims
    changes = dims.events.point, dims.events.order, dims.events.ndisplay

    def move() -> None:
        if tags not in viewer.layers:
            for change in changes:
                change.disconnect(move)
            return
        own, extra = places.centroids, dims.ndim - tags.ndim
        for axis in (axis - extra for axis in dims.not_displayed if axis >= extra):
            point = dims.point[extra:] * in_own_units(viewer, tags)
            own = places.in_slice(axis, round(tags.world_to_data(point)[axis]))
        tags.data = np.array([own[value] for value in shown])

    for change in changes:
        change.connect(move)
    move()
