"""Show how far a long call is, in a terminal or a notebook; anywhere else, show nothing."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any, TypeVar

Item = TypeVar("Item")
PAUSE = 0.2  # seconds between two updates of a notebook's bar


def _is_notebook() -> bool:
    ipython: Any = sys.modules.get("IPython")
    return bool(ipython) and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _notebook_bar() -> Iterator[Callable[[str, str], None]]:
    """Plain HTML, so that it needs no widgets."""
    ipython: Any = sys.modules["IPython"]
    handle = ipython.display.display({"text/html": ""}, raw=True, display_id=True)

    def show(attributes: str, text: str) -> None:
        handle.update({"text/html": f"<progress {attributes}></progress> {escape(text)}"}, raw=True)

    try:
        yield show
    finally:
        handle.update({"text/html": ""}, raw=True)


@contextmanager
def steps(what: str) -> Iterator[Callable[[str], None]]:
    """Gives a function to call with the name of each step."""
    if _is_notebook():
        with _notebook_bar() as show:
            yield lambda step: show("", f"{what}: {step}")
    elif sys.stderr.isatty():
        from rich.console import Console

        with Console(stderr=True).status(what) as status:
            yield lambda step: status.update(f"{what}: {step}")
    else:
        yield lambda step: None


def with_bar(items: Iterator[Item], total: int | None, what: str) -> Iterator[Item]:
    """`total` is None if it is not known."""
    if total is not None and total < 2:
        return items
    if _is_notebook():
        return _in_notebook(items, total, what)
    return _in_terminal(items, total, what) if sys.stderr.isatty() else items


def without_bar(items: Iterator[Item], total: int | None, what: str) -> Iterator[Item]:
    return items


def _in_notebook(items: Iterator[Item], total: int | None, what: str) -> Iterator[Item]:
    with _notebook_bar() as show:
        show("", what)
        shown = 0.0
        for done, item in enumerate(items, 1):
            if time.monotonic() > shown + PAUSE:
                shown = time.monotonic()
                bar = f'value="{done}" max="{total}"' if total else ""
                show(bar, f"{what}: {done}" + (f" of {total}" if total else ""))
            yield item


def _in_terminal(items: Iterator[Item], total: int | None, what: str) -> Iterator[Item]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    console = Console(stderr=True, soft_wrap=True)
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        yield from bar.track(items, total, description=what)
