"""Amounts with units, and the bounds that are made of them."""

import math
import re
from typing import Annotated, Any, NamedTuple

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from labeler.disk.schema import problem

LENGTHS = ("x", "y", "z", "width", "height", "depth", "major_axis", "minor_axis")
PURE_NUMBERS = ("eccentricity", "orientation", "extent", "solidity", "intensity")
SCORE_COLUMNS = ("score", "confidence", "conf")  # what detectors call their scores
FROM_SEGMENTER = ("score", "level")
MEASUREMENTS = ("size", *LENGTHS, *PURE_NUMBERS, *FROM_SEGMENTER)
_NUMBER = re.compile(r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*?)\s*", re.I)


class Amount(NamedTuple):
    value: float
    unit: str = ""

    def plain(self) -> float | str:
        number = int(self.value) if self.value.is_integer() else self.value
        return f"{number}{'' if self.unit == '%' else ' '}{self.unit}" if self.unit else number

    def __str__(self) -> str:
        return str(self.plain())


class Bound(NamedTuple):
    """Both ends are included. None leaves an end open."""

    low: Amount | None
    high: Amount | None

    def plain(self) -> list[float | str | None]:
        return [None if end is None else end.plain() for end in self]


def units_of(measurement: str) -> tuple[str, ...]:
    if measurement == "size":
        return "%", "mm2", "cm2", "mm3", "cm3", "ml", "median"
    return ("%", "mm", "cm", "median") if measurement in LENGTHS else ("median",)


def check_units(measurement: str, *amounts: Amount | None, place: tuple[str, ...]) -> None:
    for amount in amounts:
        if amount and amount.unit and amount.unit not in units_of(measurement):
            choices = ", ".join(units_of(measurement))
            message = f'{place[-1]} cannot be in "{amount.unit}"; use a bare number, or {choices}'
            raise problem(message, *place)


def plain_unit(written: str) -> str:
    return written.lower().replace("²", "2").replace("³", "3").replace("^", "")


def parse_amount(value: Any) -> Amount:
    if isinstance(value, Amount):
        return value
    match = _NUMBER.fullmatch(str(value))
    if not match or not math.isfinite(number := float(match[1].replace("_", ""))):
        raise problem(f'expected a number such as 120, 2% or "4 ml", not "{str(value)[:40]}"')
    unit = plain_unit(match[2])
    return Amount(number, "" if unit == "px" else unit)


def parse_bound(value: Any) -> Bound:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise problem("a bound is [low, high], with null for an open end and . for decimals")
    is_open = [str(end).lower().lstrip("+-.") in ("none", "inf") for end in value]
    low, high = (None if o else parse_amount(end) for end, o in zip(value, is_open, strict=True))
    if low and high and low.unit == high.unit and low.value > high.value:
        raise problem(f"the low end {low} is above the high end {high}; write [{high}, {low}]")
    return Bound(low, high)


_END = {"type": ["number", "string", "null"]}
AmountField = Annotated[
    Amount,
    PlainValidator(parse_amount),
    PlainSerializer(Amount.plain, return_type=Any),
    WithJsonSchema({"type": ["number", "string"]}),
]
BoundField = Annotated[
    Bound,
    PlainValidator(parse_bound),
    PlainSerializer(Bound.plain, return_type=Any),
    WithJsonSchema({"type": "array", "items": _END, "minItems": 2, "maxItems": 2}),
]
