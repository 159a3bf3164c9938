"""How a spec turns a raw picture into candidate regions."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from labeler.disk.schema import Reals, Section, Whole, Words, problem
from labeler.spec.bounds import FROM_SEGMENTER, Amount, AmountField, check_units

Direction = Literal["L", "R", "H", "F", "A", "P"]  # in a patient, as DICOM writes it
_OF_THE_VIEW = ("facing", "turns", "inversion", "trim", "must_find")
_KEYS = {
    "threshold": ("level", "levels", "ladder", "foreground", "fill_holes", "flatten"),
    "watershed": ("level", "foreground", "fill_holes", "flatten", "min_distance"),
    "felzenszwalb": ("scale",),
    "slic": ("segments", "compactness"),
    "onnx": (
        "model",
        "classes",
        "level",
        "levels",
        "fill_holes",
        "normalize",
        "activation",
        "close_look",
        "doubtful",
        "columns",
        "widen",
    ),
}


class CloseLook(Section):
    """A second model, which looks at a crop around each thing of one class that the first found."""

    model: str
    of: str
    """The class."""
    margin: float = Field(1.3, ge=1, le=10)
    """The crop's size, against the thing's box."""
    weight: float = Field(0.7, gt=0, le=1)
    """Its share of the probability; the first model has the rest."""


class Segmentation(Section):
    method: Literal["threshold", "watershed", "felzenszwalb", "slic", "onnx"]
    smooth: float = Field(0, ge=0, le=100)
    """The sigma, in pixels, of a Gaussian blur that comes first."""
    min_size: AmountField = Amount(0.0)
    """Smaller regions are dropped."""
    level: float | None = None
    """The threshold. If left out: Otsu's, or 0.5 for a model."""
    levels: Reals = Field((), max_length=256)
    """Several thresholds, whose overlapping regions are rival outlines."""
    ladder: Annotated[Whole, Field(ge=1, le=256)] | None = None
    """So many evenly spaced thresholds."""
    foreground: Literal["bright", "dark", "both"] = "bright"
    fill_holes: bool = False
    flatten: bool = False
    """Take away uneven lighting first. Levels are then counted from the background."""
    min_distance: Whole = Field(10, ge=1, le=10_000)
    """The least distance in pixels between the seeds of a watershed."""
    scale: float = Field(100, gt=0)
    """Larger values give Felzenszwalb's method larger regions."""
    segments: Whole = Field(100, ge=1, le=1_000_000)
    compactness: float = Field(0.1, gt=0)
    model: str | None = None
    """An ONNX file, relative to the spec."""
    classes: tuple[str | None, ...] = ()
    """A name for each of the model's maps; null or "background" skips one."""
    normalize: Literal["standard", "unit", "imagenet", "none"] = "unit"
    activation: Literal["none", "sigmoid", "softmax"] = "none"
    close_look: CloseLook | None = None
    doubtful: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """By class, the blur of an outline at which its confidence is halved."""
    columns: dict[str, float] = Field(default_factory=dict)
    """Maps among `classes` that give no regions. A region gets their mean, times this factor."""
    widen: AmountField = Amount(0.0)
    """Regions grow by this much, short of one another: the model marks only their middles."""
    also: "Segmentation | None" = None
    """A second segmenter, which adds its regions once the view is chosen."""
    facing: tuple[Direction, Direction] | None = None
    """The patient's directions to the right and downwards, in which to show a DICOM picture."""
    turns: tuple[Annotated[Whole, Field(ge=0, le=270, multiple_of=90)], ...] = Field(
        (0,), min_length=1, max_length=4
    )
    """The turns of the picture to try, in degrees anticlockwise."""
    inversion: bool = False
    """Try each turn with dark and bright exchanged, too."""
    trim: bool = False
    """Ignore blank borders."""
    must_find: Words = ()
    """Optional labels that a picture must show, though other inputs may lack them."""

    @property
    def gives(self) -> tuple[str, ...]:
        """The measurements that only its regions have."""
        return *FROM_SEGMENTER, *self.columns, *(self.also.columns if self.also else ())

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"method": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _keys_fit_the_method(self) -> Self:
        takes = "smooth", "min_size", *_OF_THE_VIEW, "also", *_KEYS[self.method]
        for key in sorted(self.model_fields_set - {"method", *takes}):
            raise problem(f'{self.method} has no "{key}"; it takes {", ".join(takes)}', key)
        if len(self.model_fields_set & {"level", "levels", "ladder"}) > 1:
            raise problem('give just one of "level", "levels" and "ladder"')
        if self.method == "onnx" and not self.model:
            raise problem('onnx needs "model", the path of an ONNX file')
        for kind in [
            *self.doubtful,
            *self.columns,
            *([self.close_look.of] if self.close_look else []),
        ]:
            if kind not in self.classes:
                raise problem(f'"{kind}" is none of the classes')
        if self.facing and any(set(self.facing) <= set(axis) for axis in ("LR", "HF", "AP")):
            raise problem("the two directions must be at right angles, as in [L, F]", "facing")
        if self.also and self.also.model_fields_set & {"also", "close_look", *_OF_THE_VIEW}:
            raise problem(
                "the second segmenter takes its view from the first, and has no helper", "also"
            )
        check_units("width", self.widen, place=("widen",))
        if self.min_size.unit == "median":
            raise problem("min_size cannot be relative to the median", "min_size")
        check_units("size", self.min_size, place=("min_size",))
        return self
