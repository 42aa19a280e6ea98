"""Compiling the berthed vessels with cranes into the kernels' arrays, and reading them back."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, permutations
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from planners.berthed.progress import fit_to_finish, moves_left
from planners.berthed.vessel import BerthedVessel
from planners.berthed.work import finish_without_cranes
from planners.kernels.arrays import BOX, HOLD, NONE, OUTAGE, SLOTS
from planners.kernels.berthed import arrays
from planners.kernels.berthed.arrays import RailProblem, RailWorkspace
from planners.kernels.berthed.work import work_rail
from planners.kernels.holds import MIN_SHIFT_MINUTES
from planners.kernels.jit import Integers, Records
from planners.kernels.working_time import START
from planners.model import Situation
from planners.model.situation import FOREVER, NO_HOLD, Booking, Stint, by_cranes
from planners.problem.handling import pace_factor
from planners.problem.movement_windows import WindowRows
from planners.problem.obstacles import extent, outage_rows
from planners.problem.terminal_index import TerminalIndex, millimetres
from planners.problem.work_calendar import StopRows

TASKS_PER_CRANE = 8
"""Room for so many tasks beyond the planned ones is nearly always enough. If not, it is doubled."""
_UNLIMITED_MM = 2**62

_vessel_row = itemgetter(*arrays.VESSEL.names or ())


class Reservation(NamedTuple):
    """A coming call, with the edges of its box. If it needs no cranes, its stint has none."""

    quay: str | None
    """It is only read to find the pool of gangs, if there are any."""
    left: int
    right: int
    stints: Sequence[Stint]


class Rail:
    """The cranes of all quays, with the berthed vessels that they work and the calls to come.

    The `situation`'s visits are not read. Vessels that need no cranes only take gangs. An overdue
    vessel is worked until it leaves at `overdue_end`.
    """

    def __init__(
        self,
        terminal_index: TerminalIndex,
        situation: Situation,
        vessels: Sequence[BerthedVessel],
        coming: Sequence[Reservation],
        overdue_end: int,
    ) -> None:
        self._terminal_index, self._situation = terminal_index, situation
        self.vessels = sorted((v for v in vessels if v.call.needs_cranes), key=self._hull)
        self._others = [vessel for vessel in vessels if not vessel.call.needs_cranes]
        self._calendar, self._coming = terminal_index.work_calendar(situation), coming
        self._overdue_end = overdue_end
        self._tides = WindowRows(terminal_index.movement_windows(situation))
        self._stops = StopRows(self._calendar)
        self._holds: list[tuple[int, float]] = []
        self._tasks: list[tuple[int, ...]] = []
        self.problem = self._compile()
        self.work = self._allocate(len(self._tasks) + TASKS_PER_CRANE * len(terminal_index.cranes))

    def new_claims(self) -> Records:
        """Claims with which every vessel follows its plan."""
        claims = np.zeros(len(self.vessels), arrays.CLAIM)
        claims["min_minutes"] = MIN_SHIFT_MINUTES
        claims["limits"] = self.problem.vessels["most"][:, None]
        return claims

    def run(self, claims: Records, respect: Integers) -> dict[str, tuple[tuple[Stint, ...], int]]:
        """Give by call id the stints, and the end of its work: FOREVER if it is stranded."""
        while (count := work_rail(self.problem, self.work, claims, respect)) == NONE:
            self.work = self._allocate(2 * len(self.work.tasks))
        tasks: list[list[tuple[int, int, int, int]]] = [[] for _ in self.vessels]
        for row, crane, start, end, hold in self.work.tasks[:count].tolist():
            tasks[row].append((crane, start, end, hold))
        stints = map(self._read_stints, self.vessels, tasks)
        found = zip(stints, self.work.vessels["finish"].tolist(), strict=True)
        return {vessel.call.id: own for vessel, own in zip(self.vessels, found, strict=True)}

    def _read_stints(
        self, vessel: BerthedVessel, tasks: list[tuple[int, int, int, int]]
    ) -> tuple[Stint, ...]:
        crane_ids, stints = self._terminal_index.crane_ids, []
        tasks.sort()
        for start, end in pairwise(
            sorted({t for _, begins, ends, _ in tasks for t in (begins, ends)})
        ):
            busy = [
                (crane_ids[c], hold) for c, begins, ends, hold in tasks if begins <= start < ends
            ]
            if busy:
                cranes, holds = zip(*busy, strict=True)
                stints.append(Stint(start, end, cranes, holds if vessel.call.moves_by_hold else ()))
        return tuple(stints)

    def _hull(self, vessel: BerthedVessel) -> int:
        return self._terminal_index.position(vessel.booking.quay, vessel.booking.position_m)

    def _compile(self) -> RailProblem:
        terminal_index, situation = self._terminal_index, self._situation
        rules, now = terminal_index.terminal.rules, situation.now
        rows = [self._compile_vessel(row, vessel) for row, vessel in enumerate(self.vessels)]
        vessels = np.array(list(map(_vessel_row, rows)), arrays.VESSEL)
        since = int(vessels["begins"].min())
        outages = outage_rows(terminal_index, (o for o in situation.outages if o.end > since))
        planned = np.array(self._tasks, arrays.TASK)
        fixed = np.array(list(self._fixed_rows()), arrays.FIXED_CRANE)
        reservations = np.array(list(self._reservation_rows()), arrays.RESERVATION)
        needs = np.array(list(self._need_rows()), arrays.GANG_NEED)
        periods = [np.zeros((0, 2), np.int64), *(pool.periods for pool in self._calendar.pools)]
        changes = [
            np.array([now, FOREVER]),
            vessels["begins"],
            vessels["counted_from"],
            fixed["sets_out"],
            *self._stops_that_free_gangs(),
        ]
        changes += [
            t[edge]
            for t in (outages, planned, fixed, reservations, needs)
            for edge in ("start", "end")
        ]
        counts = range(int(vessels["most"].max()) + 1)
        return RailProblem(
            now=now,
            travel=rules.crane_travel_minutes,
            hold_travel=rules.hold_travel_minutes,
            spacing=millimetres(rules.crane_spacing_m or 0),
            vessels=vessels,
            paces=np.array([[pace_factor(rules, v.call, n) for n in counts] for v in self.vessels]),
            holds=np.array(self._holds, HOLD),
            planned=planned,
            fixed=fixed,
            reservations=reservations,
            cranes=terminal_index.crane_rows(frozenset()),
            outages=outages,
            tides=self._tides.table(),
            stops=self._stops.table(),
            pools=np.array(list(pairwise(accumulate(map(len, periods)))), arrays.POOL),
            periods=np.concatenate(periods),
            needs=needs,
            changes=np.sort(np.concatenate(changes)),
        )

    def _stops_that_free_gangs(self) -> Iterator[Integers]:
        """The starts of the stops in which another vessel of the same pool is worked."""
        for pool in self._calendar.pools:
            own = [vessel for vessel in self.vessels if vessel.booking.quay in pool.quays]
            tables = [self._calendar.stops(v.booking.quay, v.call.cargo) for v in own]
            for one, other in permutations({id(table): table for table in tables}.values(), 2):
                yield np.setdiff1d(one[:, START], other[:, START], assume_unique=True)

    def _compile_vessel(self, row: int, vessel: BerthedVessel) -> dict[str, float]:
        terminal_index, call, work = self._terminal_index, vessel.call, vessel.work
        mooring = terminal_index.terminal.rules.mooring_minutes
        begins, stints = vessel.work_begins(mooring), vessel.booking.stints
        counted_from, share = work.remaining or (begins, 1.0)
        finish = NONE if work.ends_at is None else work.ends_at[1] - mooring
        if work.ends_at and call.moves_by_hold:
            stops = self._calendar.stops(vessel.booking.quay, call.cargo)
            stints = tuple(fit_to_finish(stints, max(work.ends_at[0], begins), finish, stops))
        holds_from, tasks_from = len(self._holds), len(self._tasks)
        self._add_holds(vessel)
        self._add_tasks(row, vessel, stints)
        left, right = extent(terminal_index, call, vessel.booking)
        _, _, leaving_from, leaving_to = self._tides.rows(call)
        stops_from, stops_to = self._stops.rows(vessel.booking.quay, call.cargo)
        return {
            **self._crane_fields(vessel),
            "left": left,
            "right": right,
            "begins": begins,
            "counted_from": counted_from,
            "reported_finish": finish,
            "delay": work.delay,
            "overdue_finish": self._overdue_finish(vessel),
            "pool": self._calendar.pool_of.get(vessel.booking.quay, NONE),
            "most_planned": max((len(stint.cranes) for stint in stints), default=0),
            "mooring": mooring,
            "leaving_from": leaving_from,
            "leaving_to": leaving_to,
            "stops_from": stops_from,
            "stops_to": stops_to,
            "holds_from": holds_from,
            "holds_to": len(self._holds),
            "tasks_from": tasks_from,
            "tasks_to": len(self._tasks),
            "planned_from": stints[0].start if stints else FOREVER,
            "planned_until": stints[-1].end if stints else FOREVER,
            "has_history": vessel.has_history,
            "moving": terminal_index.cranes_move(call),
            "by_count": call.handling_minutes_by_cranes is not None,
            "is_fixed": vessel.is_fixed,
            "work": share,
        }

    def _overdue_finish(self, vessel: BerthedVessel) -> int:
        """A vessel that has been waiting to leave gets no cranes again."""
        if vessel.work.is_done:
            return 0
        mooring, booking = self._terminal_index.terminal.rules.mooring_minutes, vessel.booking
        finish = booking.stints[-1].end if booking.stints else FOREVER
        has_waited = finish <= self._situation.now and finish + mooring < booking.end
        return finish if has_waited and vessel.has_history else self._overdue_end - mooring

    def _crane_fields(self, vessel: BerthedVessel) -> dict[str, float]:
        terminal_index, call = self._terminal_index, vessel.call
        rail = terminal_index.rails[terminal_index.quay_index[vessel.booking.quay]]
        counts = terminal_index.crane_counts(call) or [1]
        most = min(terminal_index.max_cranes(call), counts[-1])
        room, typical = terminal_index.crane_room(call), rail[:most]
        return {
            "hull": self._hull(vessel),
            "length": millimetres(call.length_m),
            "lowest": rail[0].index if rail else 0,
            "highest": rail[-1].index if rail else NONE,
            "fewest": counts[0],
            "most": most,
            "room": min(room, SLOTS) if call.moves_by_hold else room,
            "wanted": vessel.cranes_wanted,
            "unit_pace": terminal_index.pace(call, typical) / len(typical) if typical else 1.0,
        }

    def _add_holds(self, vessel: BerthedVessel) -> None:
        call, report = vessel.call, vessel.work.remaining
        left = dict(call.holds)
        if report and left:
            stints, now = vessel.booking.stints, self._situation.now
            stops = self._calendar.stops(vessel.booking.quay, call.cargo)
            left = dict(moves_left(self._terminal_index, call, stints, report, now, stops))
        for hold in range(1, len(call.moves_by_hold or ()) + 1):
            self._holds.append((millimetres(call.middle_of(hold)), left.get(hold, 0.0)))

    def _add_tasks(self, row: int, vessel: BerthedVessel, stints: Sequence[Stint]) -> None:
        """Add the planned tasks, as far as the terminal and the call still have their parts."""
        holds = {hold for hold, _ in vessel.call.holds}
        by_crane: dict[int, list[tuple[int, int, int]]] = {}
        for stint in stints:
            # The rail may have been put in another order since, and holds follow its order.
            cranes = sorted(self._terminal_index.crane_numbers(stint.cranes))
            at_holds = stint.holds if len(stint.holds) == len(cranes) else [NO_HOLD] * len(cranes)
            for crane, hold in zip(cranes, at_holds, strict=True):
                hold, tasks = hold if hold in holds else NO_HOLD, by_crane.setdefault(crane, [])
                start = stint.start
                if tasks and tasks[-1] == (tasks[-1][0], start, hold):
                    start, _, _ = tasks.pop()
                tasks.append((start, stint.end, hold))
        self._tasks += [(row, crane, *task) for crane, tasks in by_crane.items() for task in tasks]

    def _fixed_rows(self) -> Iterator[tuple[int, ...]]:
        travel = self._terminal_index.terminal.rules.crane_travel_minutes
        rows = {vessel.call.id: row for row, vessel in enumerate(self.vessels)}
        for fixed in self._situation.fixed_cranes:
            if fixed.call is None or fixed.call in rows:
                row = NONE if fixed.call is None else rows[fixed.call]
                cranes = self._terminal_index.crane_numbers(fixed.cranes)
                is_there = fixed.call is not None and not fixed.is_pinned
                sets_out = fixed.start - travel * is_there
                for crane in [*cranes, NONE] if fixed.is_complete else cranes:
                    yield row, crane, sets_out, fixed.start, fixed.end

    def _reservation_rows(self) -> Iterator[tuple[int, ...]]:
        travel = self._terminal_index.terminal.rules.crane_travel_minutes
        for row, (_, left, right, stints) in enumerate(self._coming):
            for stint in by_cranes(stints) if len(stints) > 1 else stints:
                if cranes := self._terminal_index.crane_numbers(stint.cranes):
                    period = stint.start - travel, stint.end + travel
                    yield row, left, right, min(cranes), max(cranes), *period

    def _need_rows(self) -> Iterator[tuple[int, ...]]:
        terminal_index, pool_of = self._terminal_index, self._calendar.pool_of
        for vessel in self._others:
            if (pool := pool_of.get(vessel.booking.quay)) is not None:
                start = vessel.work_begins(terminal_index.terminal.rules.mooring_minutes)
                finish = finish_without_cranes(terminal_index, self._situation, vessel)
                yield NONE, pool, 0, 0, 1, start, finish
        for row, (quay_id, left, right, stints) in enumerate(self._coming):
            if quay_id is not None and quay_id in pool_of:
                for start, end, cranes, _ in by_cranes(stints):
                    yield row, pool_of[quay_id], left, right, len(cranes) or 1, start, end

    def _allocate(self, tasks: int) -> RailWorkspace:
        problem = self.problem
        vessels, cranes, holds = len(problem.vessels), len(problem.cranes), len(problem.holds)
        unlimited = problem.cranes.copy()
        unlimited["reach_from"], unlimited["reach_to"] = -_UNLIMITED_MM, _UNLIMITED_MM
        return RailWorkspace(
            vessels=np.zeros(vessels, arrays.VESSEL_STATE),
            cranes=np.zeros(cranes, arrays.CRANE_STATE),
            pairs=self._pairs(),
            tasks=np.zeros(tasks, arrays.TASK),
            queues=np.zeros((vessels, holds and len(self._tasks) + holds + SLOTS), arrays.TASK),
            moves_left=np.zeros(holds),
            moves_queued=np.zeros(holds),
            open_holds=np.zeros(holds, HOLD),
            open_numbers=np.zeros(holds, np.int64),
            stuck=np.zeros(len(problem.outages), OUTAGE),
            unlimited_cranes=unlimited,
            boxes=np.zeros(1, BOX),
            shortages=np.zeros(len(problem.needs)),
            minutes_lost=np.zeros(len(self._coming)),
            best_worth=np.zeros((vessels + 1, cranes + 1)),
            best_first=np.zeros((vessels + 1, cranes + 1), np.int64),
        )

    def _pairs(self) -> Records:
        terminal_index, now = self._terminal_index, self._situation.now
        pairs = np.zeros((len(self.vessels), len(terminal_index.cranes)), arrays.PAIR)
        is_home, planned_joins = pairs["is_home"], pairs["planned_joins"]
        for row, vessel in enumerate(self.vessels):
            for crane in terminal_index.crane_numbers(vessel.home):
                is_home[row, crane] = True
            joins = crane_joins(vessel.booking, now, vessel.booking.quay in self._calendar.pool_of)
            for crane in terminal_index.crane_numbers(joins):
                planned_joins[row, crane] += 1
        return pairs


def crane_joins(booking: Booking, now: int, has_pool: bool = False) -> list[str]:
    """A crane's id for each time that it joins the vessel from now on.

    Where gangs are limited, cranes pause and resume with the shifts, so only the first time counts.
    """
    joins: list[str] = []
    known: set[str] = set()
    for before, stint in pairwise((Stint(0, 0, ()), *booking.stints)):
        if stint.start >= now:
            staying = known if has_pool else before.cranes if before.end == stint.start else ()
            joins += [crane_id for crane_id in stint.cranes if crane_id not in staying]
        known.update(stint.cranes)
    return joins
