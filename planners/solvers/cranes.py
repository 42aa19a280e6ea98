"""The search for the cranes of berthed vessels, together with the starts of the next calls."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planners.berthed import BerthedVessel, continue_stays, next_step
from planners.berthed.rail import Rail, Reservation, crane_joins
from planners.berthed.stays import MAX_COMING_CALLS, book_work, reserve
from planners.kernels.arrays import CALL, NONE, CallTable, Schedule
from planners.kernels.berthed.arrays import AVOID, PERIODS
from planners.kernels.berthed.search import BEST, RULE_TRIALS, CraneSearch, search_cranes
from planners.kernels.holds import MIN_SHIFT_MINUTES
from planners.kernels.jit import Integers, new_rng
from planners.model import Situation, Terminal
from planners.model.situation import FOREVER, Booking, Stint, Visit, by_cranes
from planners.problem.bookings import BookingReader
from planners.problem.call_rows import cost_fields
from planners.problem.compiler import CompiledProblem
from planners.problem.obstacles import closed_stretches, extent, fixed_boxes
from planners.problem.prices import overstay_price
from planners.problem.shifts import stints_of
from planners.report import stay_cost_of
from planners.solvers.budget import Budget
from planners.solvers.schedules import construct, shift_right, sort_by_call, total_cost

PATIENCE_SHARE, MIN_PATIENCE = 0.2, 20
"""A search that has gained nothing after this share of its moves, or so many, ends."""
REPAIR_TIME_SHARE = 0.4
"""The cranes get at most this share of a repair's time."""
FOLLOW_UP_SHARE = 1 / 8
"""After a repair has moved the next calls, the cranes get this share of their moves again."""
BRIEF_SHIFT_HOURS = 2
"""A shift or a pause that is too short to be worth making costs as much as these hours late."""
MIN_GAIN = 0.05
"""What other cranes must save beyond the price of their moves."""


class JointSchedule(NamedTuple):
    """A schedule, and the problem whose berthed vessels' bookings it fits."""

    compiled: CompiledProblem
    schedule: Schedule

    def cost(self, reference: Mapping[str, Booking] | None = None) -> float:
        """The cost of all calls. Crane moves count against `reference`, or what is published."""
        return total_cost(self.schedule) + berthed_cost(self.compiled.situation, reference)


def berthed_cost(situation: Situation, reference: Mapping[str, Booking] | None = None) -> float:
    """The cost of the berthed vessels' stays, and of the crane moves that the reference lacks."""
    terminal, now, cost = situation.terminal, situation.now, 0.0
    reference = situation.published if reference is None else reference
    pools = terminal.gang_pools(order.quay for order in situation.restrictions.gang_orders).values()
    for call_id, booking in situation.berthed.items():
        visit, before = situation.visits[call_id], reference.get(call_id, booking)
        overstay = max(booking.end - _deadline(situation, visit, booking), 0)
        cost += stay_cost_of(terminal, visit, booking) + overstay * overstay_price(terminal)
        cost += _brief_price(terminal) * _count_brief_shifts(booking, now)
        if before.stints != booking.stints:
            has_pool = any(booking.quay in quays for quays in pools)
            moves = Counter(crane_joins(booking, now, has_pool))
            moves -= Counter(crane_joins(before, now, has_pool))
            cost += terminal.costs.move_crane * moves.total()
            cost += terminal.costs.change_cranes * visit.call.priority * bool(moves)
    return cost


def _brief_price(terminal: Terminal) -> float:
    return BRIEF_SHIFT_HOURS * (terminal.costs.handling + terminal.costs.lateness)


def _count_brief_shifts(booking: Booking, now: int) -> int:
    """How often a crane comes to the vessel, or leaves it, for less than the shortest shift."""
    if len(booking.stints) < 2 or booking.stints[0].holds:
        return 0
    count, finish = 0, booking.stints[-1].end
    for crane_id in booking.cranes:
        shifts = by_cranes(
            Stint(s.start, s.end, ()) for s in booking.stints if crane_id in s.cranes
        )
        for before, shift in pairwise((Stint(0, 0, ()), *shifts)):
            if shift.start > now:
                count += shift.end - shift.start < MIN_SHIFT_MINUTES and shift.end < finish
                count += shift.start - before.end < MIN_SHIFT_MINUTES
    return count


def can_move_cranes(compiled: CompiledProblem) -> bool:
    """Whether there is a berthed vessel whose cranes a search may change."""
    situation = compiled.situation
    return situation.terminal.rules.cranes_move != "never" and any(
        visit.alongside and visit.call.needs_cranes and call_id not in compiled.frozen
        for call_id, visit in situation.visits.items()
    )


def optimise_cranes(
    start: JointSchedule,
    moves: int,
    seed: int = 0,
    seconds: float | None = None,
    keeps_ends: bool = False,
) -> JointSchedule:
    """Search for better cranes for the berthed vessels, with the next calls sliding to fit.

    Args:
        start: A feasible schedule. It is given back if nothing is gained.
        moves: How many trials to make. Each takes 10 to 30 µs.
        seed: Seeds the search.
        seconds: Makes fewer trials, if they would take longer than this.
        keeps_ends: Whether no stay may end later than it does in `start`.
    """
    compiled, schedule = start
    if not can_move_cranes(compiled):
        return start
    terminal_index, situation = compiled.terminal_index, compiled.situation
    rows = np.flatnonzero(schedule["option"] != NONE)[:MAX_COMING_CALLS]
    coming = schedule.take(rows)
    vessels = _berthed_vessels(compiled)
    overdue_end = next_step(terminal_index, situation.now)
    rail = Rail(terminal_index, situation, vessels, _reservations(compiled, coming), overdue_end)
    stays, calls = stay_rows(compiled, rail.vessels), compiled.problem.calls
    if keeps_ends:
        stays["deadline"], calls = [vessel.booking.end for vessel in rail.vessels], calls.copy()
        calls["deadline"][coming["call"]] = coming["end"]
    search = CraneSearch(
        stays=stays,
        move_price=float(situation.terminal.costs.move_crane),
        brief_price=_brief_price(situation.terminal),
        overstay_price=overstay_price(situation.terminal),
        calls=calls,
        options=compiled.problem.options,
        coming=coming,
        floors=_floors(compiled, coming),
        starts=np.zeros(len(coming), np.int64),
        claims=np.tile(rail.new_claims(), (BEST + 1, 1)),
        respect=np.full((BEST + 1, len(coming)), AVOID),
        taken=np.zeros((len(rail.vessels), PERIODS), np.int64),
        rng=new_rng(seed),
    )
    if seconds is not None and moves > MIN_PATIENCE:
        moves = min(moves, max(int(seconds / _time_trial(rail, search)), MIN_PATIENCE))
    patience = max(int(moves * PATIENCE_SHARE), MIN_PATIENCE)
    if not search_cranes(rail.problem, rail.work, search, moves, patience) > MIN_GAIN:
        return start
    found = rail.run(search.claims[BEST], search.respect[BEST])
    bookings = book_work(terminal_index, situation, vessels, found)
    # The trials leave out tides, stops, outages and other places, so the result is priced in full.
    changed, placements = with_berthed(compiled, bookings), schedule.copy()
    placements["start"][rows] = search.starts
    better = JointSchedule(changed, construct(changed, placements))
    reference = situation.berthed
    if keeps_ends and _ends_later(better, start):
        return start
    return better if better.cost(reference) < start.cost(reference) - MIN_GAIN else start


def _ends_later(one: JointSchedule, other: JointSchedule) -> bool:
    """Whether any stay ends later in the one than in the other."""
    ours, theirs = one.compiled.situation.berthed, other.compiled.situation.berthed
    is_later = sort_by_call(one.schedule)["end"] > sort_by_call(other.schedule)["end"]
    return bool(is_later.any()) or any(ours[n].end > theirs[n].end for n in ours)


def _time_trial(rail: Rail, search: CraneSearch) -> float:
    """The seconds that one trial takes. A kernel cannot read the clock as it goes."""
    copy = search._replace(claims=search.claims.copy(), respect=search.respect.copy())
    trials = RULE_TRIALS + len(rail.vessels) + 2  # With the offers, the first and the best.
    began = time.perf_counter()
    search_cranes(rail.problem, rail.work, copy, RULE_TRIALS, RULE_TRIALS)
    return (time.perf_counter() - began) / trials


def repair_with_cranes(
    compiled: CompiledProblem,
    repair: Callable[[CompiledProblem, Budget], Schedule],
    budget: Budget,
    moves: int,
    seed: int,
    keeps_ends: bool = False,
) -> JointSchedule:
    """Repair the coming calls and the berthed vessels' cranes together.

    The crane search only slides calls, and `repair` only moves calls, so each has a turn at going
    first. The crane search makes so many `moves`, and `repair` has what is left of the budget.
    With `keeps_ends`, no crane moves so that a stay ends later.
    """
    if not moves or not can_move_cranes(compiled):
        return JointSchedule(compiled, repair(compiled, budget))
    shifted, reference = JointSchedule(compiled, shift_right(compiled)), compiled.situation.berthed
    optimise = partial(optimise_cranes, seed=seed, keeps_ends=keeps_ends)
    cranes_first = optimise(shifted, moves, seconds=budget.part(REPAIR_TIME_SHARE).seconds)
    starts = [shifted] if cranes_first is shifted else [cranes_first, shifted]
    found = []
    for start, part in zip(starts, budget.split(len(starts)), strict=True):
        repaired = JointSchedule(start.compiled, repair(start.compiled, part))
        if total_cost(repaired.schedule) >= total_cost(start.schedule):
            repaired = start
        elif _differ_soon(start, repaired):
            follow_up = max(int(moves * FOLLOW_UP_SHARE), RULE_TRIALS)
            repaired = optimise(repaired, follow_up, seconds=budget.seconds_left)
        found.append(repaired)
    best = min(found, key=lambda joint: joint.cost(reference)) if found[1:] else found[0]
    # The trials kept cranes for the next calls at their former times, so some may now stand idle.
    has_slid = best.compiled is not compiled and _differ_soon(shifted, best)
    return optimise(best, 0) if has_slid else best


def _differ_soon(one: JointSchedule, other: JointSchedule) -> bool:
    """Whether two schedules differ in a call that starts before the berthed vessels have left."""
    end = max((booking.end for booking in one.compiled.situation.berthed.values()), default=0)
    fields = ["call", "option", "left", "start"]
    ours, theirs = (s[fields][s["start"] <= end].tolist() for s in (one.schedule, other.schedule))
    return set(ours) != set(theirs)


def follow_stints(
    compiled: CompiledProblem, stints: Mapping[str, Sequence[Stint]]
) -> CompiledProblem:
    """The problem in which these berthed vessels keep to these stints from now, as far as they can.

    Stints are cut short once the work is done, and the last cranes stay on if it is not. Holds that
    the stints do not name are shared among their cranes.
    """
    situation, now = compiled.situation, compiled.situation.now
    vessels = []
    for vessel in _berthed_vessels(compiled):
        if (chosen := stints.get(vessel.call.id)) is not None:
            past = [s._replace(end=min(s.end, now)) for s in vessel.booking.stints if s.start < now]
            ahead = [s._replace(start=max(s.start, now)) for s in chosen if s.end > now]
            booking = vessel.booking._replace(stints=(*past, *ahead))
            vessel = vessel._replace(booking=booking, is_fixed=True)
        vessels.append(vessel)
    published = situation.published
    waiting = [(v.call, published[v.call.id]) for v in compiled.visits if v.call.id in published]
    plans = continue_stays(compiled.terminal_index, situation, vessels, waiting)
    return with_berthed(compiled, {call_id: plan.booking for call_id, plan in plans.items()})


def with_berthed(compiled: CompiledProblem, bookings: Mapping[str, Booking]) -> CompiledProblem:
    """The problem with other bookings for some of its berthed vessels."""
    situation = compiled.situation.with_berthed(bookings)
    boxes = fixed_boxes(compiled.terminal_index, situation)
    return replace(
        compiled, situation=situation, problem=compiled.problem._replace(fixed_boxes=boxes)
    )


def _berthed_vessels(compiled: CompiledProblem) -> list[BerthedVessel]:
    return [
        BerthedVessel(
            visit.call,
            visit.alongside,
            visit.work,
            is_fixed=call_id in compiled.frozen,
            moored_at=_moored_at(visit, compiled.situation.now),
        )
        for call_id, visit in compiled.situation.visits.items()
        if visit.alongside
    ]


def _moored_at(visit: Visit, now: int) -> int:
    """The work of a vessel that is shifting berth is counted from a time yet to come."""
    minute, _ = visit.work.remaining or (0, 0)
    return minute if minute > now else 0


def _reservations(compiled: CompiledProblem, coming: Schedule) -> list[Reservation]:
    terminal_index, found = compiled.terminal_index, []
    if terminal_index.work_calendar(compiled.situation).pools:
        # The problem's own reader keeps the bookings of the whole plan for the next event.
        unshared = replace(compiled, reader=BookingReader(terminal_index))
        bookings = unshared.bookings(coming, np.zeros(len(compiled.visits), np.int64))
        calls = (compiled.visits[row].call for row in coming["call"].tolist())
        return [reserve(terminal_index, call, bookings[call.id]) for call in calls]
    crane_ids, fields = terminal_index.crane_ids, ["left", "right", "first", "last", "call"]
    work_ends = coming["work_until"] - coming["until"] + coming["end"]
    has_stints = compiled.has_handovers or compiled.is_restricted
    quays, options = terminal_index.terminal.quays, compiled.problem.options
    calendar = terminal_index.work_calendar(compiled.situation)
    periods = zip(coming["work_start"].tolist(), work_ends.tolist(), strict=True)
    for row, ((left, right, first, last, call), period) in enumerate(
        zip(coming[fields].tolist(), periods, strict=True)
    ):
        stints: Sequence[Stint] = ()
        if first != NONE and has_stints:
            own, quay = compiled.visits[call].call, quays[options["quay"][coming["option"][row]]]
            stints = stints_of(
                terminal_index, own, coming[row], (), calendar.stops(quay.id, own.cargo)
            )
        elif first != NONE:
            stints = (Stint(*period, (crane_ids[first], crane_ids[last])),)
        found.append(Reservation(None, left, right, stints))
    return found


def _floors(compiled: CompiledProblem, coming: Schedule) -> Integers:
    """Each call's earliest start, after the berthed vessels that need no cranes."""
    floors: Integers = compiled.problem.calls["release"][coming["call"]]
    for visit in compiled.situation.visits.values():
        if visit.alongside and not visit.call.needs_cranes:
            left, right = extent(compiled.terminal_index, visit.call, visit.alongside)
            is_behind = (coming["left"] < right) & (coming["right"] > left)
            floors = np.maximum(floors, is_behind * visit.alongside.end)
    # A tide, a closure or an outage may bind, which the trials do not know.
    is_limited = len(compiled.problem.tides) or compiled.situation.closures
    return np.maximum(floors, coming["start"]) if is_limited else floors


def stay_rows(compiled: CompiledProblem, vessels: Sequence[BerthedVessel]) -> CallTable:
    """The cost of the rest of each vessel's stay, as a call that starts now."""
    situation, rows = compiled.situation, []
    terminal = situation.terminal
    for vessel in vessels:
        visit = situation.visits[vessel.call.id]
        etd = visit.call.etd
        fields = cost_fields(compiled.terminal_index, visit) | {
            "ready": situation.now,
            "old_start": NONE,
            "due": terminal.minute_down(etd) if etd else FOREVER,
            "deadline": _deadline(situation, visit, vessel.booking),
            "price_cranes": terminal.costs.change_cranes * visit.call.priority,
        }
        rows.append(tuple([fields.get(field, 0) for field in CALL.names or ()]))
    return np.array(rows, CALL)


def _deadline(situation: Situation, visit: Visit, booking: Booking) -> int:
    """When a berthed vessel should have left: by its latest departure, and before a closure."""
    latest, far_m = visit.call.latest_departure, booking.position_m + visit.call.length_m
    limits = [situation.terminal.minute_down(latest) if latest else FOREVER]
    for quay_id, from_m, to_m, start, _ in closed_stretches(situation):
        is_there = quay_id == booking.quay and from_m < far_m and to_m > booking.position_m
        if is_there and start > situation.now:
            limits.append(start)
    return min(limits)
