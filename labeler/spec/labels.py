"""Labels, and the conditions that a region must meet to carry one."""

import re
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from labeler.disk.schema import Section, Whole, Words, problem
from labeler.errors import suggest
from labeler.spec.bounds import (
    MEASUREMENTS,
    Amount,
    AmountField,
    Bound,
    BoundField,
    check_units,
    parse_amount,
    parse_bound,
)


def is_pattern(alias: str) -> bool:
    return any(wildcard in alias for wildcard in "*?[")


class Conditions(Section):
    """Any other key is a bound, [low, high], on the measurement or table column of that name."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, BoundField] = Field(init=False)

    classes: Words = Field((), alias="class")
    """The class, or one of the classes, that a segmenter or detector must have given."""

    @property
    def bounds(self) -> dict[str, Bound]:
        return self.__pydantic_extra__

    @classmethod
    def expand(cls, data: Any) -> Any:
        for key, value in data.items() if isinstance(data, dict) else ():
            if key not in (known := [*cls.keys(), *MEASUREMENTS]) and not (
                isinstance(value, list | tuple) and len(value) == 2
            ):
                raise problem(f'unknown key "{key}"{suggest(str(key), known)}', key)
        return data

    @model_validator(mode="after")
    def _units_fit(self) -> Self:
        for name, bound in self.bounds.items():
            check_units(name, *bound, place=(name,))
        return self


class Preference(Section):
    """Adds ((value - target) / tolerance)² to the cost."""

    target: AmountField
    tolerance: AmountField


def _range(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) != 2:
        raise problem("count is a whole number, or [fewest, most]")
    return value if isinstance(value, list | tuple) else (value, value)


def _gap(value: Any) -> bool | Amount:
    word = str(value).lower()
    if word in ("true", "yes", "false", "no"):
        return word in ("true", "yes")
    if not str(value)[:1].isdigit():
        raise problem('connected is true, false, or the widest gap, such as "5 mm"')
    return parse_amount(value)


Gap = Annotated[
    bool | Amount,
    PlainValidator(_gap),
    PlainSerializer(lambda gap: gap if isinstance(gap, bool) else gap.plain(), return_type=Any),
    WithJsonSchema({"type": ["boolean", "number", "string", "array"]}),
]
Count = Annotated[Whole, Field(ge=0)]


ALSO_COLUMNS = ("price", "kind", "connected", "core", "midline", "between", "removable", "skipped")


def _is_bound(key: str, value: Any) -> bool:
    if not isinstance(value, list | tuple):
        return False
    are_numbers = all(re.fullmatch(r"None|[-+.\de]+", str(end)) for end in value)
    return key != "between" or (are_numbers and len(value) == 2)


class Label(Conditions):
    """Any other key is a bound, [low, high], on the measurement or table column of that name."""

    count: Annotated[
        tuple[Count, Count | None],
        BeforeValidator(_range, json_schema_input_type=int | list[int | None]),
    ] = (1, 1)
    """How many regions carry the label: a number, or [fewest, most]."""
    optional: bool = False
    """The label may have fewer regions than its count, or none."""
    aliases: Words = ()
    """Other names that files use for it; * and ? are wildcards."""
    value: Annotated[Whole, Field(ge=1, lt=2**63)] | None = None
    """Its value in a label map."""
    prefer: dict[str, Preference] = Field(default_factory=dict)
    """Costs by measurement, in place of those of the bounds."""
    absent: float | None = Field(None, ge=0, le=1e9)
    """Under least-cost, the price of naming no region so."""
    support: float | None = Field(None, ge=0, le=1)
    """The share of examples that had the label. A note for the reader."""
    price: float = Field(0, ge=0, le=1e9)
    """Added to the cost for each region that carries the label: it is rare."""
    kind: str | None = None
    """A repair renames a region within its kind."""
    connected: Gap = False
    """In a label map it is one piece; a distance allows gaps of that width."""
    core: bool = False
    """It has one thick part, by which check tells two objects from one."""
    midline: AmountField | None = None
    """How far a connected label may reach across the midline of its kind."""
    between: Words = ()
    """It lies between the first of these labels and one of the others, and is named after them."""
    removable: bool = False
    """It may have been taken out from among its kind; check notes that, and passes."""
    skipped: float | None = Field(None, ge=0, le=1e9)
    """Its run may go on without it; check renames to close the gap only for less than this."""

    @model_validator(mode="wrap")
    @classmethod
    def _bounds_under_keys(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """A table may have a column called "price", so a bound is a bound under these keys too."""
        bounds = {
            key: data[key]
            for key in ALSO_COLUMNS
            if isinstance(data, dict) and _is_bound(key, data.get(key))
        }
        label = validate({k: v for k, v in data.items() if k not in bounds} if bounds else data)
        for key, bound in bounds.items():
            label.bounds[key] = parse_bound(bound)
            check_units(key, *label.bounds[key], place=(key,))
        return label

    @property
    def fewest(self) -> int:
        return 0 if self.optional else self.count[0]

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        fewest, most = self.count
        if most is not None and fewest > most:
            raise problem(f"count runs backwards; write [{most}, {fewest}]", "count")
        if isinstance(self.connected, Amount):
            check_units("width", self.connected, place=("connected",))
        if self.midline:
            check_units("width", self.midline, place=("midline",))
            if not self.connected:
                raise problem('midline needs "connected" too', "midline")
        if len(self.between) == 1:
            raise problem("between needs two labels or more", "between")
        for name, preference in self.prefer.items():
            check_units(name, preference.target, preference.tolerance, place=("prefer", name))
            if preference.tolerance.value <= 0:
                raise problem("tolerance must be above 0", "prefer", name)
        return self


class Restriction(Section):
    """At most so many regions that meet `where` carry one of `labels`."""

    at_most: Count
    labels: Words = ()
    """All labels, if left out."""
    where: Conditions = Field(default_factory=lambda: Conditions.model_validate({}))

    def __str__(self) -> str:
        terms = [
            f"{name} in [{low or '…'}, {high or '…'}]"
            for name, (low, high) in self.where.bounds.items()
        ]
        terms += [f"class {' or '.join(self.where.classes)}"] if self.where.classes else []
        named = " or ".join(self.labels) or "any label"
        return f"at most {self.at_most} of {named}" + " with " * bool(terms) + " and ".join(terms)
