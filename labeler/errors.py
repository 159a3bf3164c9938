"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class LabelerError(Exception):
    """A wrong call, spec or input. The message is one line that names the file and the cause.

    Examples
    --------
    >>> try:
    ...     labeler.load_spec("teth")
    ... except labeler.LabelerError as error:
    ...     print(error)
    teth: no such spec file or built-in spec; did you mean "teeth"?
    """

    def __str__(self) -> str:
        return " ".join(super().__str__().splitlines())


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: its likely fix, or else what there is."""
    known = {choice.casefold(): choice for choice in choices}
    if close := get_close_matches(word.casefold(), known, n=1):
        return f'; did you mean "{known[close[0]]}"?'
    listed = ", ".join(list(known.values())[:12]) + (", …" if len(known) > 12 else "")
    return f"; choose from {listed}" if known else ""
