"""Where on a quay a call may lie: length, depth, cargo and equipment."""

import math
from collections.abc import Container, Iterator, Sequence
from itertools import groupby
from operator import methodcaller
from typing import NamedTuple

from planners.model import Berth, Call, Quay
from planners.model.situation import FOREVER
from planners.problem.terminal_index import TerminalIndex, millimetres


class Stretch(NamedTuple):
    """A part of a quay that suits a call, in millimetres and minutes.

    The hull's near end may lie from `low` to `high`. Its box begins `inset` before that, and is
    `width` wide. `berths` is the range of the whole berths that it takes, if any.
    """

    low: int
    high: int
    inset: int
    width: int
    minutes: int
    berths: tuple[int, int] = (0, 0)
    opens: int = 0
    closes: int = FOREVER - 1

    @property
    def is_whole_berths(self) -> bool:
        """Whether the call takes whole berths here, as on a discrete or hybrid quay."""
        return self.berths != (0, 0)


def whole_minutes(minutes: float) -> int:
    """A duration rounded up, ignoring floating-point error, and at least one minute."""
    return min(max(1, math.ceil(minutes - 1e-9)), FOREVER)


def ruled_out_by(berth: Berth | None, call: Call) -> str | None:
    """The field of the call that rules out this berth. None for a berth is unmarked quay."""
    by_berth = call.handling_minutes_by_berth
    if by_berth is not None and (berth is None or berth.id not in by_berth):
        return "handling_minutes_by_berth"
    if berth and berth.cargo is not None and call.cargo and call.cargo not in berth.cargo:
        return "cargo"
    if call.tonnes is not None and (berth is None or call.cargo not in berth.tonnes_per_hour):
        return "tonnes"
    if call.equipment and (berth is None or call.equipment not in berth.equipment):
        return "equipment"
    if berth and berth.depth_m and (call.deepest_draft_m or 0) > berth.depth_m:
        return "draft_m" if call.deepest_draft_m == call.draft_m else "departure_draft_m"
    return None


def is_in_preferred_berth(quay: Quay, call: Call, hull: int) -> bool:
    """Whether the hull's near end, in millimetres, is in the whole berth of the preferred position.

    That counts as lying there, since clearance may keep a hull from the very metre.
    """
    if call.preferred_position_m is None or quay.layout == "continuous":
        return False
    low, high = sorted((hull, millimetres(call.preferred_position_m)))
    return any(millimetres(b.from_m) <= low and high < millimetres(b.to_m) for b in quay.berths)


def minutes_at(berth: Berth | None, call: Call) -> int:
    """The handling time at a berth that suits the call; 0 where cranes decide it."""
    if berth and call.handling_minutes_by_berth:
        return whole_minutes(call.handling_minutes_by_berth[berth.id])
    if berth and call.tonnes and call.cargo:
        return whole_minutes(60 * call.tonnes / berth.tonnes_per_hour[call.cargo])
    return whole_minutes(call.handling_minutes) if call.handling_minutes else 0


def minutes_at_place(
    quay: Quay, call: Call, hull_m: tuple[float, float], berth_ids: Container[str]
) -> int:
    """The handling time at the slowest suitable berth that it takes or lies beside, or 0."""
    berths = quay.berths_beside(*hull_m)
    berths += [berth for berth in quay.berths if berth.id in berth_ids]
    return max((minutes_at(b, call) for b in berths if not ruled_out_by(b, call)), default=0)


def stretches(terminal_index: TerminalIndex, quay: Quay, call: Call) -> list[Stretch]:
    """Every stretch that suits the call. Across several berths, the slowest sets the time."""
    length, clearance = millimetres(call.length_m), terminal_index.clearance(call)
    if quay.layout == "continuous":
        return list(dict.fromkeys(_continuous(quay, call, length, clearance)))
    return list(_whole_berths(terminal_index, quay, call, length + 2 * clearance, clearance))


class _Section(NamedTuple):
    """A berth or unmarked quay, and a call's handling time there; None if it may not lie there."""

    start: int
    end: int
    minutes: int | None

    def is_as_fast_as(self, minutes: int) -> bool:
        return self.minutes is not None and self.minutes <= minutes


def _continuous(quay: Quay, call: Call, length: int, clearance: int) -> Iterator[Stretch]:
    quay_end = millimetres(quay.length_m)
    parts = [
        _Section(start, end, None if ruled_out_by(berth, call) else minutes_at(berth, call))
        for start, end, berth in _split_quay(quay.berths, quay_end)
    ]
    for slowest in sorted({part.minutes for part in parts if part.minutes is not None}):
        for suits, run in groupby(parts, methodcaller("is_as_fast_as", slowest)):
            starts, ends, times = zip(*run, strict=True)
            low, high = max(starts[0], clearance), min(ends[-1], quay_end - clearance) - length
            if suits and low <= high:
                yield Stretch(
                    low, high, inset=clearance, width=length + 2 * clearance, minutes=max(times)
                )


def _split_quay(berths: Sequence[Berth], quay_end: int) -> Iterator[tuple[int, int, Berth | None]]:
    edge = 0
    for berth in berths:
        if millimetres(berth.from_m) > edge:
            yield edge, millimetres(berth.from_m), None
        edge = millimetres(berth.to_m)
        yield millimetres(berth.from_m), edge, berth
    if edge < quay_end:
        yield edge, quay_end, None


def _whole_berths(
    terminal_index: TerminalIndex, quay: Quay, call: Call, needed: int, clearance: int
) -> Iterator[Stretch]:
    terminal = terminal_index.terminal
    for first, first_berth in enumerate(quay.berths):
        start = edge = millimetres(first_berth.from_m)
        minutes, opens, closes = 0, 0, FOREVER - 1
        reachable = quay.berths[first:] if quay.layout == "hybrid" else [first_berth]
        for last, berth in enumerate(reachable, first):
            if ruled_out_by(berth, call) or millimetres(berth.from_m) != edge:
                break
            edge = millimetres(berth.to_m)
            minutes = max(minutes, minutes_at(berth, call))
            opens = max(opens, terminal.minute_up(berth.opens) if berth.opens else 0)
            closes = min(closes, terminal.minute_down(berth.closes) if berth.closes else closes)
            if edge - start >= needed:
                low, high = start + clearance, edge - needed + clearance
                yield Stretch(
                    low,
                    high,
                    inset=clearance,
                    width=edge - start,
                    minutes=minutes,
                    berths=(first, last + 1),
                    opens=opens,
                    closes=closes,
                )
                break
