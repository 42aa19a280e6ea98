"""A revision in one sentence, which follows each cause to the effects that need action."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from daemon.engine.explain import phrases
from planners.model import Change

MAX_ITEMS = 4
"""How many incidents, and how many changes, a summary names."""
_METHOD_CAUSES = {
    "baseline": "First plan",
    "clock": "Time passed without news",
    "reoptimise": "A better plan was found",
    "buffers": "Buffers restored",
}


def headline(incidents: Sequence[str], method: str) -> str:
    """The cause of a revision: its incidents, or else what its method stands for."""
    if not incidents:
        return _METHOD_CAUSES.get(method, "Replanned")
    return "; ".join(incidents[:MAX_ITEMS]) + _more(len(incidents))


def summarise(changes: Sequence[Change], describe: Callable[[Change], str]) -> str:
    """Name the changes that need action, and count the drift.

    `describe` gives the words for a change, after the vessel's name. For example, "AURORA loses
    QC4, so BOREAL moves to 310 m; 2 estimates drift by up to 40 min".
    """
    listed = [change for change in changes if change.needs_action]
    effects, previous = "", None
    for change in islice(_in_causal_order(listed), MAX_ITEMS):
        vessel = change.vessel or change.call
        effects += f"{_conjunction(previous, change)}{vessel} {describe(change)}"
        previous = change
    effects += _more(len(listed))
    if drift := describe_drift(changes):
        return f"{effects or 'no action needed'}; {drift}"
    return effects or "nothing moves"


def describe_drift(changes: Sequence[Change]) -> str | None:
    """How many of the changes are drift, and the most by which a start or an end drifts."""
    shifts = [
        max(abs(one.after.start - one.before.start), abs(one.after.end - one.before.end))
        for one in changes
        if one.is_drift and one.before and one.after
    ]
    if not shifts:
        return None
    most, is_one = max(shifts).total_seconds() / 60, len(shifts) == 1
    text = "1 estimate drifts" if is_one else f"{len(shifts)} estimates drift"
    return f"{text} by {'' if is_one else 'up to '}{phrases.duration(most)}" if most else text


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
