"""What the plugin asks of labeler. None of it touches the window, so it runs in another thread."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import labeler
from labeler.napari.places import Array, Places


@dataclass(frozen=True, eq=False)
class Request:
    """A layer as it was when a button was pressed."""

    labels: Any  # an array, perhaps a lazy one
    spec: str
    scale: tuple[float, ...] | None  # in millimetres; negative where the layer is flipped
    names: dict[int, str] | str | None = None
    axes: str = ""  # towards which of L, R, A, P, S and I each axis runs
    picture: Any = None

    def arguments(self) -> tuple[Any, dict[str, Any]]:
        """The source, and the keywords that go with it."""
        arrays = [None if x is None else np.asarray(x) for x in (self.labels, self.picture)]
        options: dict[str, Any] = {"kind": "labels", "names": self.names}
        if self.axes:
            source, image = (None if x is None else self._placed(x) for x in arrays)
            return source, options | {"image": image}
        source, image = (None if x is None else self.as_shown(x) for x in arrays)
        spacing = self.scale and [abs(step) for step in self.scale]
        return source, options | {"image": image, "spacing": spacing}

    def as_shown(self, array: Array) -> Array:
        """Flipped as the layer is. Twice is as it was."""
        flipped = [axis for axis, step in enumerate(self.scale or ()) if step < 0]
        return array if self.axes else np.flip(array, tuple(flipped))

    def _placed(self, array: Array) -> Any:
        import nibabel

        pairs = [next((x for x in ("LR", "PA", "IS") if letter in x), "") for letter in self.axes]
        if sorted(pairs) != ["IS", "LR", "PA"] or array.ndim != 3:
            raise labeler.LabelerError(
                f'the axes of a volume are three letters such as SPL, not "{self.axes}"'
            )
        affine = np.diag([0.0, 0.0, 0.0, 1.0])
        for axis, (letter, pair) in enumerate(zip(self.axes, pairs, strict=True)):
            step = abs(self.scale[axis]) if self.scale else 1
            affine[("LR", "PA", "IS").index(pair), axis] = step if letter == pair[1] else -step
        array = array.astype(np.uint8) if array.dtype == bool else array
        image: Any = nibabel.Nifti1Image
        return image(array, affine, dtype=array.dtype)


class Named(NamedTuple):
    result: labeler.Result
    places: Places


class Mended(NamedTuple):
    audit: labeler.Audit
    labels: Array
    legend: dict[int, str]
    places: Places


def name(request: Request, pins: dict[str, str]) -> Named:
    """`pins` go from region to label."""
    source, options = request.arguments()
    pairs = [(label, region) for region, label in pins.items()]
    result = labeler.label(source, request.spec, pins=pairs, **options)
    result.to_dict()  # works out now what would otherwise wait until the window asks
    return Named(result, Places(np.asarray(request.labels)))


def check(request: Request) -> Mended:
    source, options = request.arguments()
    audit = labeler.check(source, request.spec, **options)
    mended = audit.mended()
    labels = np.asarray(mended.dataobj) if request.axes else request.as_shown(mended)
    return Mended(audit, labels, audit.legend, Places(labels))
