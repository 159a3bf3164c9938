"""A whole spec."""

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from labeler.disk.schema import Reals, Section, Words, problem
from labeler.disk.yaml import Origin, Place
from labeler.errors import suggest
from labeler.spec.bounds import plain_unit, units_of
from labeler.spec.gist import gist
from labeler.spec.labels import Label, Restriction, is_pattern
from labeler.spec.relations import Relation
from labeler.spec.segmentation import Segmentation

FORMAT = 1
PIXELS = ("pixels", "voxels", "px")  # as the unit of a declared size
BUILTIN = Path(__file__).parents[1] / "builtin"


class Prices(Section):
    """What least-cost charges, unless the spec has fitted costs."""

    absent: float = Field(1, ge=0, le=1e9)
    """For a label that names no region."""
    unnamed: float = Field(1, ge=0, le=1e9)
    """For a region without a label."""


class Derived(Section):
    """A measurement of the regions with the labels `of`, taken together."""

    measure: Literal[
        "size", "width", "height", "depth", "x", "y", "z", "intensity", "count", "last"
    ]
    of: Words = Field(min_length=1)
    over: Words = ()
    """Makes it a ratio, to the same measurement of these labels; a place is then a share of the way
    across them."""
    unit: Annotated[str, AfterValidator(plain_unit)] | None = None
    """Such as ml, cm or %. Without it, a size is in mm3 where lengths are mm, or in pixels."""
    share: float = Field(0.5, gt=0, le=1)
    """For `last`, the place in `of` of the last label that has so much of its region in `over`."""
    usual: tuple[float | None, float | None] = (None, None)
    """Outside this range the result gets a warning, and these labels lose half their confidence.
    It is in `unit`; without one, bare numbers mean what they do in a bound."""
    warning: str = ""
    """What that warning says of the scene."""
    column: str = ""
    """Its column in a batch's table of labels, which the members of a family share."""

    @model_validator(mode="after")
    def _unit_fits(self) -> Self:
        if self.unit is None:
            return self
        choices = [x for x in units_of(self.measure) if x != "median"]
        choices += PIXELS if self.measure == "size" else ()
        if self.over or not choices:
            raise problem("only a size, a length or a place has a unit, and no ratio", "unit")
        if self.unit not in choices:
            raise problem(f"{self.measure} is in one of {', '.join(choices)}", "unit")
        return self


class Alternative(Section):
    """A spec with more labels. A scene gets a warning if some of its regions look like those."""

    spec: str
    warning: str


class Spec(Section):
    """The labels that regions can carry, and the rules between them."""

    format: int = FORMAT
    name: str = ""
    description: str = ""
    terms: str = ""
    """On which the spec and its files may be used."""
    segmentation: Segmentation | None = None
    """Without it, a raster input is a label map."""
    objective: Literal["most-labels", "least-cost"] = "most-labels"
    costs: str | None = None
    """A file of fitted costs, relative to the spec."""
    prices: Prices = Field(default_factory=lambda: Prices.model_validate({}))
    names_as_class: bool = False
    """Treat the names that the input carries as its regions' classes."""
    spacing: Reals = Field((), max_length=3)
    """Millimetres a pixel, or [x, y] or [x, y, z], for inputs that do not state it."""
    rivals: float | None = Field(None, ge=0, lt=1)
    """Regions that overlap by more than this Jaccard index are never both used."""
    sides: Annotated[tuple[str, ...], Field(min_length=2, max_length=2)] = ()
    """The words for the left and the right in its labels, where those are not the usual ones."""
    may_be_cut: bool = False
    """Lower bounds and bounds on shape do not apply to a region that is cut by the frame."""
    names_as_evidence: bool = False
    """label, like check, pays for each name of the input that it changes."""
    numbering: str | None = None
    """A built-in numbering, which gives the labels their values."""
    mend_with: str | None = None
    """Another spec, whose rules for these labels check follows in a label map."""
    alternative: Alternative | None = None
    families: dict[str, str | list[str | int]] = Field(default_factory=dict)
    """Lists, or ranges such as 1..12. A rule with a family's <name> holds for each member."""
    labels: dict[str, Label] = Field(min_length=1)
    relations: tuple[Relation, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    measurements: dict[str, Derived] = Field(default_factory=dict)
    """Figures to report for each interpretation."""

    _origin: Origin = PrivateAttr(Origin("the spec"))
    # Of a spec that `fit` made: the content of its file of costs, and what the fit found.
    _unsaved_costs: bytes | None = PrivateAttr(None)
    _summary: str = PrivateAttr("")
    _as_written: dict[str, Any] | None = PrivateAttr(None)  # with its families, if it has no costs
    _examples: tuple[Path, ...] = PrivateAttr(())  # its files are no more open than these

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def summary(self) -> str:
        return self._summary

    @property
    def unsaved_costs(self) -> bytes | None:
        return self._unsaved_costs

    def fitted(self, costs: bytes, summary: str) -> "Spec":
        """These rules, with costs that are in no file yet."""
        spec = self.model_copy(update={"costs": "fitted.costs.npz"})
        spec._unsaved_costs, spec._summary = costs, summary
        return spec

    def written_as(self, data: dict[str, Any], summary: str) -> "Spec":
        """These rules, which `fit` found and which are saved as that `data`."""
        spec = self.model_copy()
        spec._as_written, spec._summary = data, summary
        return spec

    def made_from(self, examples: Iterable[Path]) -> "Spec":
        """Return this spec, which was fitted on those files."""
        spec = self.model_copy()
        spec._examples = tuple(examples)
        return spec

    @property
    def examples(self) -> tuple[Path, ...]:
        return self._examples

    @property
    def as_written(self) -> dict[str, Any] | None:
        return self._as_written

    def files(self) -> dict[Place, Path]:
        """The other files that the spec needs, by the key that names each.

        "builtin:" stands for the shipped files, so that a copy of a built-in spec works anywhere.
        """
        look = self.segmentation.close_look if self.segmentation else None
        also = self.segmentation.also if self.segmentation else None
        named: dict[Place, str | None] = {
            ("costs",): None if self._unsaved_costs else self.costs,
            ("mend_with",): self.mend_with,
            ("alternative", "spec"): self.alternative.spec if self.alternative else None,
            ("segmentation", "close_look", "model"): look.model if look else None,
            ("segmentation", "also", "model"): also.model if also else None,
            ("segmentation", "model"): self.segmentation.model if self.segmentation else None,
        }
        return {
            place: BUILTIN / Path(name[8:]).name
            if name.startswith("builtin:")
            else self.origin.folder / name
            for place, name in named.items()
            if name
        }

    @property
    def describes_pieces(self) -> bool:
        """Whether the spec says that its labels are whole objects, which a repair never erases."""
        return any(label.connected or label.between for label in self.labels.values())

    def values(self) -> dict[str, int]:
        """Each label's value in a label map: its own, or else its position from 1 if that is
        free."""
        stated = {label.value for label in self.labels.values()}
        spare = (value for value in count(len(self.labels) + 1) if value not in stated)
        return {
            name: label.value or (next(spare) if position in stated else position)
            for position, (name, label) in enumerate(self.labels.items(), 1)
        }

    def label_for(self, name: str) -> str | None:
        """The label that a file means by `name`: itself or an alias, in any usual spelling."""
        if name in self.labels:
            return name
        folded = name.strip().casefold()
        plain, patterns = self._spellings
        if folded in plain and plain[folded].casefold() == folded:
            return plain[folded]
        matches = {label for alias, label in patterns if fnmatchcase(folded, alias)}
        matches |= {plain[folded]} if folded in plain else set()
        if not matches:
            return self._gists.get(gist(name))
        return next(label for label in self.labels if label in matches)

    @cached_property
    def _gists(self) -> dict[tuple[str, str], str | None]:
        """None where several labels differ only in their spelling."""
        gists: dict[tuple[str, str], str | None] = {}
        for key, label in ((gist(name), label) for name, label in self._spellings[0].items()):
            gists[key] = label if gists.get(key, label) == label else None
        return gists

    @cached_property
    def memo(self) -> dict[str, "Spec"]:
        """Specs that were made from this one."""
        return {}

    @cached_property
    def _spellings(self) -> tuple[dict[str, str], list[tuple[str, str]]]:
        """Each label by its plain spellings, of which the first counts; aliases with wildcards."""
        aliases = [(a.casefold(), name) for name, x in self.labels.items() for a in x.aliases]
        patterns = [(alias, name) for alias, name in aliases if is_pattern(alias)]
        plain = [(name.casefold(), name) for name in self.labels]
        plain += [(alias, name) for alias, name in aliases if not is_pattern(alias)]
        return dict(reversed(plain)), patterns

    def _mentions(self) -> Iterator[tuple[str, tuple[str, ...], Place]]:
        for i, relation in enumerate(self.relations):
            yield "relation", relation.labels, ("relations", i)
        for name, label in self.labels.items():
            yield "between", label.between, ("labels", name, "between")
        for i, restriction in enumerate(self.restrictions):
            yield "restriction", restriction.labels, ("restrictions", i, "labels")
        if self.segmentation:
            yield "must_find", self.segmentation.must_find, ("segmentation", "must_find")
        for name, derived in self.measurements.items():
            yield "measurement", derived.of + derived.over, ("measurements", name)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for what, names, place in self._mentions():
            for name in names:
                if name not in self.labels:
                    raise problem(f'{what} names "{name}"{suggest(name, self.labels)}', *place)
        owners: dict[int, str] = {}
        for name, label in self.labels.items():
            if not name.strip():
                raise problem("a label needs a name", "labels", name)
            if label.value and owners.setdefault(label.value, name) != name:
                message = f"{owners[label.value]} has the value {label.value} already"
                raise problem(message, "labels", name, "value")
        if any(step <= 0 for step in self.spacing):
            raise problem("spacing must be above 0", "spacing")
        return self
