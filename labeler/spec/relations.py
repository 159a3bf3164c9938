"""Relations between labels, in their written forms."""

import re
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any, Self

from pydantic import Field, model_validator

from labeler.disk.schema import Section, Words, problem
from labeler.errors import suggest
from labeler.spec.bounds import Amount, AmountField, check_units

_FIRST_KINDS = (
    *("left_of", "right_of", "above", "below", "near", "far", "larger_than", "smaller_than"),
    *("touches", "overlaps", "inside", "contains", "disjoint"),
    *("superior_to", "inferior_to", "anterior_to", "posterior_to"),
    *("patient_left_of", "patient_right_of"),
)
_SECOND_KINDS = (*_FIRST_KINDS, "meets", "as_large_as")
KINDS = (*_SECOND_KINDS, "same_row", "same_column", "reading_order")
ORDERINGS = (
    *("left_of", "right_of", "above", "below", "larger_than", "smaller_than", "reading_order"),
    *_FIRST_KINDS[-6:],
)
_FORMS = (
    *({"a", "is_", "b"}, {"order", "by"}, {"run", "by"}, {"run"}, {"numbered", "by"}, {"grid"}),
    *({"each", "is_", "some"}, {"each", "is_", "one"}),
)
# A label may hold the word "meets", and older specs must keep their meaning.
_SENTENCES = [
    re.compile(
        rf"(?P<a>.+?)\s+(?P<is>(?:not\s+)?(?:{'|'.join(kinds)}))\s+(?P<b>.+?)"
        r"(?:\s+within\s+(?P<within>.+)|\s+beyond\s+(?P<beyond>.+))?"
    )
    for kinds in (_FIRST_KINDS, _SECOND_KINDS, KINDS)
]
# key: (the relations that take it; those that need it; an example)
_AMOUNTS = {
    "within": (("near", "meets"), ("near", "meets"), 150),
    "beyond": (("far",), ("far",), 150),
    "share": (("inside", "contains"), (), 0.9),
    "factor": (("as_large_as",), ("as_large_as",), 1.5),
}


class Relation(Section):
    """{a, is, b}, {order, by}, {run, by}, {numbered, by}, {grid}, {each, is, some} or {each, is,
    one}. The short form is the sentence "a left_of b"."""

    a: str | None = None
    is_: str | None = Field(None, alias="is", examples=list(KINDS))
    """The relation, perhaps after "not"."""
    b: str | None = None
    order: tuple[str, ...] = ()
    """Each of these labels stands in the relation `by` to all later ones."""
    run: tuple[str, ...] = ()
    """No label is missing between two present ones, and each stands in `by` to the next."""
    may_skip: Words = ()
    """Labels of the run that may be missing inside it."""
    even: bool = False
    """The run is evenly spaced, so a double step means that a label is missing."""
    numbered: tuple[str, ...] = ()
    """These labels are used from the first on, with no gap, in the order `by`."""
    grid: tuple[tuple[str, ...], ...] = ()
    """Rows of labels, from the top and the left; or two families, as in "<row><column>"."""
    tolerance: float | None = Field(None, gt=0, le=0.71)
    """How far a region may lie from its node of the grid, in pitches."""
    each: str | None = None
    """Each region with this label needs a partner: `some`, or `one` of its own."""
    some: str | None = None
    one: str | None = None
    by: str | None = Field(None, examples=list(KINDS))
    within: AmountField | None = None
    """The greatest distance, for near and meets."""
    beyond: AmountField | None = None
    """The least distance, for far."""
    share: float | None = Field(None, gt=0, le=1)
    """How much of the inner region must be enclosed, for inside and contains; 1 if left out."""
    factor: float | None = Field(None, ge=1)
    """The greatest ratio of sizes, for as_large_as."""
    unless_cut: bool = False
    """The relation says nothing of two regions that the frame cuts at the same end."""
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
        if self.each:
            return self.each, self.some or self.one or ""
        return (
            self.chain or tuple(x for row in self.grid for x in row) or (self.a or "", self.b or "")
        )

    @property
    def chain(self) -> tuple[str, ...]:
        return self.order or self.run or self.numbered

    def pairs(self) -> list[tuple[str, str]]:
        """The labels that the relation binds. A run does not reach across a skipped one."""
        if not self.wording or self.each:
            return []
        is_next_only = self.run or self.numbered
        return list(pairwise(self.labels) if is_next_only else combinations(self.labels, 2))

    def __str__(self) -> str:
        text = f"{self.a} {self.wording} {self.b}"
        if self.grid:
            return f"grid from {self.grid[0][0]} to {self.grid[-1][-1]}"
        if self.each:
            text = (
                f"each {self.each} {self.wording} {'some' if self.some else 'one'} {self.labels[1]}"
            )
        if chain := self.chain:
            shown = chain if len(chain) < 7 else (*chain[:2], "…", chain[-1])
            text = "order" if self.order else "numbered" if self.numbered else "run"
            text = f"{'even ' * self.even}{text} {', '.join(shown)}"
            text += f" by {self.wording}" if self.by else ""
        amounts = {"within": self.within, "beyond": self.beyond, "to a factor of": self.factor}
        return text + "".join(f" {key} {amount}" for key, amount in amounts.items() if amount)

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("grid"), str):
            raise problem('a grid of families, such as "<row><column>", needs "families"', "grid")
        if isinstance(data, dict) and data.get("numbered") and not data.get("by"):
            return data | {"by": "reading_order"}
        if not isinstance(data, str):
            return data
        for sentence in _SENTENCES:
            if match := sentence.fullmatch(" ".join(data.split())[:2000]):
                return match.groupdict()
        words = data.split()
        if len(words) < 3:
            raise problem(f'a relation reads like "a left_of b", which "{data}" does not')
        return {"a": words[0], "is": " ".join(words[1:-1]), "b": words[-1]}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if {key for form in _FORMS for key in form if getattr(self, key)} not in _FORMS:
            raise problem(
                'a relation needs "a", "is" and "b"; or "order" and "by"; or "each", "is" and '
                '"some" or "one"; or just "run", "numbered" or "grid"'
            )
        if self.wording and self.kind not in KINDS:
            message = f'unknown relation "{self.kind}"{suggest(self.kind, KINDS)}'
            raise problem(message, "by" if self.by else "is")
        for key, name in (("order", "an order"), ("run", "a run"), ("numbered", "numbered")):
            chain = getattr(self, key)
            if chain and not 2 <= len(chain) == len(set(chain)):
                raise problem(f"{name} needs two labels or more, each of them once", key)
        for label in self.may_skip:
            if label not in self.run:
                raise problem(f'may_skip names "{label}", which is not in the run', "may_skip")
        return self

    @model_validator(mode="after")
    def _layout_fits(self) -> Self:
        is_ragged = len(set(map(len, self.grid))) > 1 or () in self.grid
        if self.grid and (is_ragged or len(set(self.labels)) < len(self.labels)):
            raise problem("a grid needs rows of one length, and each label once", "grid")
        if self.numbered and self.wording not in ORDERINGS:
            raise problem(f"numbered goes by one of {', '.join(ORDERINGS)}", "by")
        if self.weight is not None and (self.grid or self.numbered):
            raise problem("a grid and a numbering cannot be soft", "weight")
        if self.even and (not self.run or self.may_skip):
            raise problem('"even" goes with a run that has no "may_skip"', "even")
        if self.tolerance and not self.grid:
            raise problem('"tolerance" goes with a grid only', "tolerance")
        return self

    @model_validator(mode="after")
    def _amounts_fit(self) -> Self:
        for key, (takers, needers, example) in _AMOUNTS.items():
            amount = getattr(self, key)
            if amount is None and self.kind in needers:
                what = "a factor" if key == "factor" else "a distance"
                raise problem(f'{self.kind} needs {what}; add "{key}", as in {key}: {example}')
            if amount is not None and self.kind not in takers:
                raise problem(f'"{key}" goes with {" and ".join(takers)} only', key)
            if isinstance(amount, Amount):
                if amount.value < 0:
                    raise problem(f'"{key}" is a distance of 0 or more', key)
                check_units("width", amount, place=(key,))
        return self
