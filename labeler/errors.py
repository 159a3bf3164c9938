"""The one error that bad input raises."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

# Messages are written with the command line's options. In Python those are arguments.
_ARGUMENTS = {
    r"--as (masks|labels|binary|image)\b": r'kind="\1"',
    r"--as\b": "kind=",
    r"--names (none|amos|btcv|verse|universal|totalsegmentator[\w-]*)": r'names="\1"',
    r"--limit ([\w-]+)=(\d+)": r'limits={"\1": \2}',
    r"--keep-unnamed\b": "keep_unnamed=True",
    r"--fix\b": "fix=True",
    r"--time-limit\b": "time_limit=",
    r"--(names|image|out|scheduler|spec|top|jobs|scene)\b(?: DIR)?": r"\1=",
    r"labeler explain\b": "explain()",
    r"labeler (label|check|measure|fit)\b": r"labeler.\1()",
}
_is_at_shell = False


def is_at_shell() -> bool:
    return _is_at_shell


@contextmanager
def at_shell(is_so: bool = True) -> Iterator[None]:
    """For the whole process, since a server answers in many threads."""
    global _is_at_shell
    before, _is_at_shell = _is_at_shell, is_so
    try:
        yield
    finally:
        _is_at_shell = before


def for_caller(message: str) -> str:
    for option, argument in () if _is_at_shell else _ARGUMENTS.items():
        message = re.sub(rf"(?<![^\s(]){option}", argument, message)
    return message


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
        return for_caller(" ".join(super().__str__().splitlines()))


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: its likely fix, or else what there is."""
    known = {choice.casefold(): choice for choice in choices}
    if close := get_close_matches(word.casefold(), known, n=1):
        return f'; did you mean "{known[close[0]]}"?'
    listed = ", ".join(list(known.values())[:12]) + (", …" if len(known) > 12 else "")
    return f"; choose from {listed}" if known else ""
