"""A revision in one sentence, which follows each cause to its effects."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from planners.model import Change

MAX_ITEMS = 4
"""How many incidents, and how many changes, a summary names."""
_METHOD_CAUSES = {
    "baseline": "First plan",
    "clock": "Time passed without news",
    "reoptimise": "A better plan was found",
    "buffers": "Buffers restored",
}


def summarise(
    incidents: Sequence[str],
    method: str,
    changes: Sequence[Change],
    describe: Callable[[Change], str],
) -> str:
    """Sum a revision up. `describe` gives the words for a change, after the vessel's name.

    For example, "QC4 down until 14:00: AURORA ends 2 h 10 later, so BOREAL starts 40 min later".
    """
    cause = "; ".join(incidents[:MAX_ITEMS]) + _more(len(incidents))
    listed = [change for change in changes if change.kind != "removed"]
    effects, previous = "", None
    for change in islice(_in_causal_order(listed), MAX_ITEMS):
        vessel = change.vessel or change.call
        effects += f"{_conjunction(previous, change)}{vessel} {describe(change)}"
        previous = change
    effects += _more(len(listed))
    return f"{cause or describe_method(method)}: {effects or 'nothing moves'}"


def describe_method(method: str) -> str:
    """The cause of a revision that no event prompted."""
    return _METHOD_CAUSES.get(method, "Replanned")


def _in_causal_order(changes: Sequence[Change]) -> Iterator[Change]:
    """The changes, each followed by those that it caused."""
    effects: dict[str | None, list[Change]] = {}
    for change in changes:
        effects.setdefault(change.because_of, []).append(change)
    call_ids, done = {change.call for change in changes}, set()
    # Calls that make room for each other have no first cause, and come last.
    stack = sorted(changes, key=lambda change: change.because_of in call_ids)[::-1]
    while stack:
        change = stack.pop()
        if change.call not in done:
            done.add(change.call)
            yield change
            stack += reversed(effects.get(change.call, []))


def _conjunction(previous: Change | None, change: Change) -> str:
    if previous is None:
        return ""
    if change.because_of == previous.call:
        return ", so "
    return " and " if change.because_of and change.because_of == previous.because_of else "; "


def _more(count: int) -> str:
    return f"; and {count - MAX_ITEMS} more" if count > MAX_ITEMS else ""
