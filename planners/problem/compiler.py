"""From a situation to the kernels' arrays."""

import operator
from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planners.cache import CacheOwner
from planners.kernels import handover
from planners.kernels.arrays import BOX, CALL, HOLD, MODE, NONE, OPTION, ProblemArrays
from planners.kernels.jit import Integers, Records
from planners.model import Call, Situation, Terminal
from planners.model.situation import FOREVER, Booking, Visit
from planners.problem.bookings import BookingReader
from planners.problem.obstacles import fixed_boxes, outage_rows
from planners.problem.options import CallOptions, list_options
from planners.problem.prices import freeze, set_prices
from planners.problem.shifts import goes_backwards, hold_rows, published_joins
from planners.problem.terminal_index import TerminalIndex, millimetres

_TIDE_FIELDS = ["berthing_from", "berthing_to", "leaving_from", "leaving_to"]


@dataclass(frozen=True)
class CompiledProblem:
    """A problem, and what is needed to read its schedules back.

    A schedule is an array of boxes in order of start. Its calls are `visits`: those that have
    not berthed and have at least one option. `preferred_placements` are their published places, by call.
    """

    terminal_index: TerminalIndex
    situation: Situation
    visits: list[Visit]
    problem: ProblemArrays
    preferred_placements: Records
    reader: BookingReader

    @property
    def has_handovers(self) -> bool:
        """Whether cranes travel or move in mid-stay, or calls have holds: boxes are not plain."""
        return bool(self.problem.calls["handovers"].any())

    def bookings(self, schedule: Records, buffers_before: Integers) -> dict[str, Booking]:
        """Those of all berthed and all placed calls. `buffers_before` go by call."""
        return self.reader.read(
            self.situation, self.visits, self.problem.options, schedule, buffers_before
        )

    def allocate_boxes(self) -> Records:
        """Room for every box of the problem, and one more to work in."""
        boxes = np.zeros(len(self.visits) + len(self.problem.fixed_boxes) + 1, BOX)
        # Every kernel that places a call needs this room, in whichever process it runs.
        if self.has_handovers:
            handover.load(self.problem, boxes)
        return boxes


class _CompiledCall(NamedTuple):
    """The parts of a call's row that hold while its visit and its booking do, and its options."""

    visit: Visit
    old: Booking | None
    call_options: CallOptions
    row: bytes
    option: int
    holds: bytes
    joins: bytes
    backwards: bool


class Compiler(CacheOwner):
    """Compiles one terminal's situations, keeping what it knows of calls that have not changed."""

    def __init__(self, terminal: Terminal) -> None:
        self.terminal_index = TerminalIndex(terminal)
        self._entries: dict[str, _CompiledCall] = {}
        self._reader = BookingReader(self.terminal_index)
        self._menus: list[CallOptions] = []
        self._tables = _joined(self._menus)
        self._lost: frozenset[str] = frozenset()
        self._put_aside = (self._lost, self._entries)

    def compile(
        self, situation: Situation, cranes_returned: bool = False, frozen: Container[str] = ()
    ) -> CompiledProblem:
        """Compile a situation.

        With `cranes_returned`, a frozen call may change its cranes at the usual price. The calls
        in `frozen` are priced as frozen however far off they start.
        """
        lost = lost_cranes(situation)
        if lost != self._lost:
            # A crane soon returns, so the entries for the rail as it was are kept.
            waiting = self._put_aside[1] if self._put_aside[0] == lost else {}
            self._put_aside, self._entries = (self._lost, self._entries), waiting
        known, self._entries, self._lost = self._entries, {}, lost
        for name, visit in situation.visits.items():
            if visit.alongside is None:
                entry, old = known.get(name), situation.published.get(name)
                if entry is None or entry.visit is not visit or entry.old != old:
                    entry = _entry(self.terminal_index, visit, old, self._offer(visit, entry))
                self._entries[name] = entry
        entries = [entry for entry in self._entries.values() if len(entry.call_options.options)]
        menus = [entry.call_options for entry in entries]
        if len(menus) != len(self._menus) or not all(map(operator.is_, menus, self._menus)):
            self._menus, self._tables = menus, _joined(menus)
        problem = _assemble(
            self.terminal_index, situation, entries, self._tables, lost, cranes_returned
        )
        visits = [entry.visit for entry in entries]
        if frozen:
            freeze(
                problem.calls,
                situation.terminal,
                np.array([v.call.id in frozen for v in visits], bool),
            )
        return CompiledProblem(
            self.terminal_index, situation, visits, problem, _wishes(problem, entries), self._reader
        )

    def _offer(self, visit: Visit, known: _CompiledCall | None) -> CallOptions:
        if known and known.visit.pin == visit.pin and _same_needs(known.visit.call, visit.call):
            return known.call_options
        pinned = list_options(self.terminal_index, visit.call, visit.pin, self._lost)
        if len(pinned.options) or visit.pin is None:
            return pinned
        return list_options(self.terminal_index, visit.call, None, self._lost)


def _same_needs(one: Call, other: Call) -> bool:
    """New times, the commonest news, leave a call's options as they were."""
    times = {"eta": None, "etd": None}
    return one is other or vars(one) | times == vars(other) | times


def lost_cranes(situation: Situation) -> frozenset[str]:
    """The cranes that are out now with no return in sight."""
    return frozenset(
        outage.crane
        for outage in situation.outages
        if outage.start <= situation.now and outage.end >= FOREVER
    )


def _entry(
    terminal_index: TerminalIndex, visit: Visit, old: Booking | None, call_options: CallOptions
) -> _CompiledCall:
    terminal, call, row = terminal_index.terminal, visit.call, np.zeros(1, CALL)
    costs, deadline, preferred = terminal.costs, call.latest_departure, call.preferred_position_m
    published, option = (0, NONE, NONE, NONE, NONE), NONE
    moving, holds = terminal_index.cranes_move(call), hold_rows(call, call.holds)
    if old is not None and old.quay in terminal_index.quay_index:
        published = (old.lead, old.start, *_place_of(terminal_index, old))
        option = (call_options.find_around if moving or len(holds) else call_options.find)(
            *published[2:]
        )
    fields = {
        "release": max(visit.ready, visit.not_before),
        "ready": visit.ready,
        "due": terminal.minute_down(call.etd) if call.etd else FOREVER,
        "deadline": terminal.minute_down(deadline) if deadline else FOREVER - 1,
        "ends_no_sooner": visit.ends_no_sooner,
        "mooring": terminal.rules.mooring_minutes,
        "extra": visit.extra_minutes,
        "modes_to": len(call_options.modes),
        "rigid": call.handling_minutes_by_cranes is not None or (call.min_cranes or 1) > 1,
        "uneven": call_options.uneven,
        "holds_to": len(holds),
        "moving": moving,
        "handovers": call.needs_cranes,
        "travel": terminal.rules.crane_travel_minutes,
        "hold_travel": terminal.rules.hold_travel_minutes,
        "preferred": millimetres(preferred)
        if preferred is not None and costs.off_position
        else NONE,
        "pin": NONE if visit.pin is None or visit.pin.start is None else visit.pin.start,
        "may_move_up": visit.may_move_up,
        **dict(
            zip(
                ("buffer_before", "old_start", "old_hull", "old_first", "old_last"),
                published,
                strict=True,
            )
        ),
        "moves": call.moves or 0.0,
        "returns": terminal.rules.crane_returns_exponent,
        "priority": call.priority,
        "waiting": call.priority * costs.waiting / 60,
        "exponent": costs.waiting_exponent,
        "handling": call.priority * costs.handling / 60,
        "lateness": call.priority * costs.lateness / 60,
        "off_position": call.priority * costs.off_position / 1000,
    }
    row[0] = tuple(fields.get(name, 0) for name in CALL.names or ())
    joins = published_joins(terminal_index, old).tobytes() if moving and old else b""
    backwards = bool(moving and old and goes_backwards(terminal_index, call, old))
    return _CompiledCall(
        visit, old, call_options, row.tobytes(), option, holds.tobytes(), joins, backwards
    )


def _assemble(
    terminal_index: TerminalIndex,
    situation: Situation,
    entries: list[_CompiledCall],
    tables: tuple[Records, Records],
    lost: frozenset[str],
    cranes_returned: bool,
) -> ProblemArrays:
    coming = (outage for outage in situation.outages if outage.end > situation.now)
    outages = outage_rows(
        terminal_index, (o for o in coming if o.crane not in lost or o.stuck_at_m is not None)
    )
    tides = TideRows(terminal_index)
    calls = np.frombuffer(bytearray().join([entry.row for entry in entries]), CALL)
    release = np.maximum(calls["release"], situation.now)
    calls["pin"][calls["pin"] < release] = NONE
    calls["release"] = np.maximum(release, calls["pin"])
    calls["target"] = np.where(calls["pin"] == NONE, calls["old_start"], calls["pin"])
    calls["handovers"] &= (calls["moving"] | calls["holds_to"] | calls["travel"]).any()
    for rows_from, rows_to in (("modes_from", "modes_to"), ("holds_from", "holds_to")):
        calls[rows_from] = np.cumsum(calls[rows_to]) - calls[rows_to]
        calls[rows_to] += calls[rows_from]
    calls["uneven"] |= len(outages) > 0
    if terminal_index.terminal.tides:
        calls[_TIDE_FIELDS] = [tides.rows(entry.visit.call) for entry in entries]
    set_prices(calls, terminal_index.terminal, situation.now, cranes_returned)
    return ProblemArrays(
        calls,
        *tables,
        fixed_boxes(terminal_index, situation),
        terminal_index.crane_rows(lost),
        np.frombuffer(bytearray().join([entry.holds for entry in entries]), HOLD),
        outages,
        tides.table(),
    )


def _place_of(terminal_index: TerminalIndex, booking: Booking) -> tuple[int, int, int]:
    hull = terminal_index.origins[terminal_index.quay_index[booking.quay]] + millimetres(
        booking.position_m
    )
    cranes = [
        terminal_index.cranes[name].index
        for name in booking.cranes
        if name in terminal_index.cranes
    ]
    return hull, min(cranes, default=NONE), max(cranes, default=NONE)


def _wishes(problem: ProblemArrays, entries: list[_CompiledCall]) -> Records:
    own_options = np.array([entry.option for entry in entries], np.int64)
    calls, placements = problem.calls, np.zeros(len(own_options), BOX)
    first_options = problem.modes["options_from"][calls["modes_from"]]
    placements["call"], placements["start"] = np.arange(len(calls)), calls["target"]
    placements["option"] = np.where(own_options == NONE, NONE, first_options + own_options)
    placements["left"] = calls["old_hull"] - problem.options["inset"][placements["option"]]
    placements["work_start"] = NONE
    if rows := [row for row, entry in enumerate(entries) if entry.joins]:
        placements["work_start"][rows] = (calls["old_start"] + calls["mooring"])[rows]
        placements["backwards"][rows] = [entries[row].backwards for row in rows]
        placements["joins"][rows] = np.frombuffer(
            b"".join([entry.joins for entry in entries]), np.uint16
        ).reshape(len(rows), -1)
    return placements


def _joined(menus: list[CallOptions]) -> tuple[Records, Records]:
    """All modes and all options, with their rows renumbered."""
    # Joining bytes is many times faster than concatenating structured arrays.
    modes = np.frombuffer(
        bytearray().join([call_options.modes.tobytes() for call_options in menus]), MODE
    )
    options = np.frombuffer(
        bytearray().join([call_options.options.tobytes() for call_options in menus]), OPTION
    )
    mode_counts = np.array([len(call_options.modes) for call_options in menus], np.int64)
    option_counts = np.array([len(call_options.options) for call_options in menus], np.int64)
    options["mode"] += np.repeat(np.cumsum(mode_counts) - mode_counts, option_counts)
    for field in ("options_from", "options_to"):
        modes[field] += np.repeat(np.cumsum(option_counts) - option_counts, mode_counts)
    return modes, options


class TideRows:
    """Gives calls with the same tide tables the same rows."""

    def __init__(self, terminal_index: TerminalIndex) -> None:
        self.windows: list[tuple[int, int]] = []
        self._terminal_index = terminal_index
        self._rows: dict[tuple[int, ...], tuple[int, int]] = {(): (0, 0)}

    def table(self) -> Integers:
        """The windows of all the rows given out."""
        return np.array(self.windows, np.int64).reshape(-1, 2)

    def rows(self, call: Call) -> tuple[int, ...]:
        """From and to, for berthing and then for leaving."""
        return (*self._for(call, "berthing"), *self._for(call, "leaving"))

    def _for(self, call: Call, movement: str) -> tuple[int, int]:
        tables = self._terminal_index.tide_tables(call, movement)
        if tables not in self._rows:
            first = len(self.windows)
            # No rows would mean no limit, so tables with nothing in common get an empty window.
            self.windows += self._terminal_index.tide_windows(tables) or [(0, 0)]
            self._rows[tables] = (first, len(self.windows))
        return self._rows[tables]
