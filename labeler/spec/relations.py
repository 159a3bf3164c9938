"""Relations between labels, in their three written forms."""

import re
from functools import cached_property
from itertools import combinations
from typing import Any, Self

from pydantic import Field, model_validator

from labeler.disk.schema import Section, problem
from labeler.errors import suggest
from labeler.spec.bounds import AmountField, check_units

KINDS = (
    *("left_of", "right_of", "above", "below", "near", "far", "larger_than", "smaller_than"),
    *("touches", "overlaps", "inside", "contains", "disjoint"),
    *("superior_to", "inferior_to", "anterior_to", "posterior_to"),
    *("patient_left_of", "patient_right_of"),
)
_SENTENCE = re.compile(
    rf"(?P<a>.+?)\s+(?P<is>(?:not\s+)?(?:{'|'.join(KINDS)}))\s+(?P<b>.+?)"
    r"(?:\s+within\s+(?P<within>.+)|\s+beyond\s+(?P<beyond>.+))?"
)


class Relation(Section):
    """Either {a, is, b} or {order, by}. The short form is the sentence "a left_of b"."""

    a: str | None = None
    is_: str | None = Field(None, alias="is", examples=list(KINDS))
    """The relation, perhaps after "not"."""
    b: str | None = None
    order: tuple[str, ...] = ()
    """Each of these labels stands in the relation `by` to all later ones."""
    by: str | None = Field(None, examples=list(KINDS))
    within: AmountField | None = None
    """The greatest distance, for near."""
    beyond: AmountField | None = None
    """The least distance, for far."""
    share: float | None = Field(None, gt=0, le=1)
    """How much of the inner region must be enclosed, for inside and contains; 1 if left out."""
    weight: float | None = Field(None, ge=0, le=1e9)
    """Makes the relation soft: each pair of regions that breaks it costs this much."""
    support: float | None = Field(None, ge=0, le=1)
    """The share of examples in which it held. A note for the reader."""

    @cached_property
    def wording(self) -> str:
        return " ".join((self.by or self.is_ or "").split())

    @property
    def kind(self) -> str:
        return self.wording.removeprefix("not ")

    @property
    def labels(self) -> tuple[str, ...]:
        return self.order or (self.a or "", self.b or "")

    def pairs(self) -> list[tuple[str, str]]:
        return list(combinations(self.labels, 2))

    def __str__(self) -> str:
        text = f"{self.a} {self.wording} {self.b}"
        if self.order:
            shown = self.order if len(self.order) < 7 else (*self.order[:2], "…", self.order[-1])
            text = f"order {', '.join(shown)} by {self.wording}"
        distances = {"within": self.within, "beyond": self.beyond}
        return text + "".join(f" {key} {amount}" for key, amount in distances.items() if amount)

    @classmethod
    def expand(cls, data: Any) -> Any:
        if not isinstance(data, str):
            return data
        if match := _SENTENCE.fullmatch(" ".join(data.split())[:2000]):
            return match.groupdict()
        words = data.split()
        if len(words) < 3:
            raise problem(f'a relation reads like "a left_of b", which "{data}" does not')
        return {"a": words[0], "is": " ".join(words[1:-1]), "b": words[-1]}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        pair, chain = (self.a, self.is_, self.b), (self.order, self.by)
        if not ((all(pair) and not any(chain)) or (all(chain) and not any(pair))):
            raise problem('a relation needs "a", "is" and "b", or else "order" and "by"')
        if self.kind not in KINDS:
            message = f'unknown relation "{self.kind}"{suggest(self.kind, KINDS)}'
            raise problem(message, "by" if self.order else "is")
        if self.order and not 2 <= len(self.order) == len(set(self.order)):
            raise problem("an order needs two labels or more, each of them once", "order")
        for key, kind in (("within", "near"), ("beyond", "far")):
            amount = getattr(self, key)
            if amount is None and self.kind == kind:
                raise problem(f'{kind} needs a distance; add "{key}", as in {key}: 150')
            if amount is not None and (self.kind != kind or amount.value < 0):
                raise problem(f'"{key}" is a distance of 0 or more, for {kind} only', key)
            check_units("width", amount, place=(key,))
        if self.share is not None and self.kind not in ("inside", "contains"):
            raise problem('"share" goes with inside and contains only', "share")
        return self
