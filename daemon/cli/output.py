"""Writing to the console. Users' text is never read as markup or as control codes."""

import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

T = TypeVar("T")
EXIT_INTERRUPTED = 130
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NOTICE_AFTER_SECONDS = 3

stdout = Console(markup=False, emoji=False, highlight=False)
stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)


def plain_text(text: str, style: str = "") -> Text:
    """Text that shows as it is, with control characters spelt out."""
    return Text(_CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text), style)


def echo(text: str = "", style: str = "") -> None:
    """Print a line on standard output."""
    stdout.print(plain_text(text, style), soft_wrap=True)


def echo_err(text: str, style: str = "") -> None:
    """Print a line on standard error."""
    stderr.print(plain_text(text, style), soft_wrap=True)


def write_json(text: str) -> None:
    """Print JSON on standard output, in UTF-8 whatever the locale."""
    sys.stdout.buffer.write(text.encode() + b"\n")


def pluralise(number: int, noun: str) -> str:
    """A number with its noun, as in "1 call" and "2 calls"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def progress_bar(is_wanted: bool = True) -> Progress:
    """A bar that counts items on standard error. It is hidden unless that is a screen."""
    return Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=stderr,
        transient=True,
        redirect_stdout=False,
        disable=not (is_wanted and stderr.is_terminal),
    )


def run_with_spinner(description: str, work: Callable[[], T]) -> T:
    """Call `work` under a spinner and return its result. Ctrl-C ends the process at once."""
    # Compiled code does not see signals, so it gets a thread of its own, which cannot be stopped.
    with ThreadPoolExecutor(1) as thread:
        try:
            with _spinner(description):
                return thread.submit(work).result()
        except KeyboardInterrupt:
            os._exit(EXIT_INTERRUPTED)


@contextmanager
def _spinner(description: str) -> Iterator[None]:
    """A spinner on standard error; in a log, one line if the work turns out to be long."""
    if stderr.is_terminal:
        columns = SpinnerColumn(), TextColumn(description, markup=False), TimeElapsedColumn()
        with Progress(*columns, console=stderr, transient=True, redirect_stdout=False) as progress:
            progress.add_task(description, total=None)
            yield
        return
    notice = threading.Timer(_NOTICE_AFTER_SECONDS, echo_err, [f"{description}..."])
    notice.start()
    try:
        yield
    finally:
        notice.cancel()


def load_planners(only: Callable[[], None] | None = None) -> None:
    """Compile all planners, or `only` some, or load them from the cache, under a spinner."""

    def load() -> None:
        from planners.solve import warm_up

        warm_up()

    run_with_spinner(
        "Preparing the planners (the first run compiles them: about 20 s)", only or load
    )


def load_yard_planner() -> None:
    """Compile the yard planner or load it from the cache, under a spinner."""
    from planners.yard.remarshal import warm_up

    run_with_spinner("Preparing the yard planner (the first run compiles it: about 10 s)", warm_up)
