"""What the plugin asks of labeler. None of it touches the window, so it runs in another thread."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import labeler
from labeler.napari import placing
from labeler.napari.places import Array, Places


@dataclass(frozen=True, eq=False)
class Request:
    """A layer as it was when a button was pressed."""

    labels: Any  # an array, perhaps a lazy one
    spec: str
    world: Array  # where it lies
    has_spacing: bool
    names: dict[int, str] | str | None = None
    axes: str = ""  # towards which of L, R, A, P, S and I each axis runs
    picture: tuple[Any, Array] | None = None  # and where that lies

    @property
    def is_turned(self) -> bool:
        return not (self.axes or placing.is_straight(self.world))

    def arguments(self) -> tuple[Any, dict[str, Any]]:
        """The source, and the keywords that go with it."""
        labels, world, picture = np.asarray(self.labels), self.world, None
        if self.picture:
            pixels, own = self.picture
            picture = placing.picture_under(np.asarray(pixels), own, world, labels.shape)
        if self.is_turned:
            world, shape = placing.straight_grid(self.world, labels.shape)
            labels = placing.resampled(labels, self.world, world, shape, "grid-constant")
            if picture is not None:
                picture = placing.resampled(picture, self.world, world, shape, "nearest")
        options: dict[str, Any] = {"kind": "labels", "names": self.names}
        if self.axes:
            source, image = (None if x is None else self._placed(x) for x in (labels, picture))
            return source, options | {"image": image}
        straight = placing.Straightening(world)
        source, image = (None if x is None else straight.shown(x) for x in (labels, picture))
        spacing = straight.spacing if self.has_spacing or self.is_turned else None
        return source, options | {"image": image, "spacing": spacing}

    def _placed(self, array: Array) -> Any:
        import nibabel

        pairs = [next((x for x in ("LR", "PA", "IS") if letter in x), "") for letter in self.axes]
        if sorted(pairs) != ["IS", "LR", "PA"] or array.ndim != 3:
            raise labeler.LabelerError(
                f'the axes of a volume are three letters such as SPL, not "{self.axes}"'
            )
        affine = np.diag([0.0, 0.0, 0.0, 1.0])
        for axis, (letter, pair) in enumerate(zip(self.axes, pairs, strict=True)):
            step = placing.steps_of(self.world)[axis]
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
    if request.is_turned:
        raise labeler.LabelerError(
            "the layer is turned or sheared, so a repair could not be put back pixel for pixel; "
            "undo that, or for a volume give its Axes"
        )
    source, options = request.arguments()
    audit = labeler.check(source, request.spec, **options)
    mended = audit.mended()
    if request.axes:
        labels = np.asarray(mended.dataobj)
    else:
        labels = placing.Straightening(request.world).undone(mended)
    return Mended(audit, labels, audit.legend, Places(labels))
