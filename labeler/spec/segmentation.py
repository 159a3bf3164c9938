"""How a spec turns a raw picture into candidate regions."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from labeler.disk.schema import Reals, Section, Whole, problem
from labeler.spec.bounds import Amount, AmountField, check_units

_KEYS = {
    "threshold": ("level", "levels", "ladder", "foreground", "fill_holes"),
    "watershed": ("level", "foreground", "fill_holes", "min_distance"),
    "felzenszwalb": ("scale",),
    "slic": ("segments", "compactness"),
    "onnx": ("model", "classes", "level", "levels", "fill_holes", "normalize", "activation"),
}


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

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"method": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _keys_fit_the_method(self) -> Self:
        takes = ("smooth", "min_size", *_KEYS[self.method])
        for key in sorted(self.model_fields_set - {"method", *takes}):
            raise problem(f'{self.method} has no "{key}"; it takes {", ".join(takes)}', key)
        if len(self.model_fields_set & {"level", "levels", "ladder"}) > 1:
            raise problem('give just one of "level", "levels" and "ladder"')
        if self.method == "onnx" and not self.model:
            raise problem('onnx needs "model", the path of an ONNX file')
        if self.min_size.unit == "median":
            raise problem("min_size cannot be relative to the median", "min_size")
        check_units("size", self.min_size, place=("min_size",))
        return self
