"""Berth plans that load in other orders: a call is held back until one that covers it has begun."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from itertools import pairwise

from planners.checker import ensure_valid
from planners.model import Assignment, Call, Plan, Terminal
from planners.model.situation import Booking, Stint
from planners.problem.compiler import CompiledProblem
from planners.problem.precedence import Precedence
from planners.report import kpis
from planners.solve import RISK_SCENARIOS
from planners.uncertainty.assessment import RiskAssessor

NotBefore = Mapping[str, datetime]
"""The time before which each of these calls may not start."""
MAX_OVERTAKEN = 5


def loading_order(plan: Plan, in_yard: Collection[str]) -> tuple[str, ...]:
    """The calls that have containers in the yard, in order of start."""
    return tuple(entry.call for entry in _by_start(plan, in_yard))


def overtakings(
    plan: Plan, in_yard: Collection[str]
) -> list[tuple[Assignment, Sequence[Assignment]]]:
    """Each call with the next call, with the next two, and so on, which might go before it."""
    entries = _by_start(plan, in_yard)
    return [
        (entry, entries[at + 1 : last + 1])
        for at, entry in enumerate(entries)
        for last in range(at + 1, min(at + MAX_OVERTAKEN + 1, len(entries)))
    ]


def delay_calls(calls: Sequence[Call], not_before: NotBefore) -> list[Call]:
    """The calls as a berth planner has to see them."""
    return [
        call.model_copy(update={"eta": not_before[call.id]}) if call.id in not_before else call
        for call in calls
    ]


def just_after(entry: Assignment, compiled: CompiledProblem) -> datetime:
    """The first minute that is later than its start."""
    terminal = compiled.terminal_index.terminal
    return terminal.moment(terminal.minute_down(entry.start) + 1)


def restate_plan(plan: Plan, compiled: CompiledProblem) -> Plan:
    """A plan for calls that were held back, priced and checked for the calls as they are."""
    terminal_index, situation, terminal = (
        compiled.terminal_index,
        compiled.situation,
        compiled.terminal_index.terminal,
    )
    bookings = {entry.call: _booking(entry, terminal) for entry in plan.assignments}
    assignments = tuple(
        entry.model_copy(update={"eta": terminal.moment(situation.visits[entry.call].ready)})
        for entry in plan.assignments
    )
    truth = {"made_at": terminal.moment(situation.now), "kpis": kpis(situation, bookings)}
    plan = plan.model_copy(update={"assignments": assignments, **truth})
    ensure_valid(situation, plan)
    graph = Precedence(terminal_index, situation, bookings)
    return RiskAssessor(terminal_index, RISK_SCENARIOS).assess(plan, situation, graph)


def _by_start(plan: Plan, in_yard: Collection[str]) -> list[Assignment]:
    entries = (entry for entry in plan.assignments if entry.call in in_yard)
    return sorted(entries, key=lambda entry: (entry.start.timestamp(), entry.call))


def _booking(entry: Assignment, terminal: Terminal) -> Booking:
    minute = terminal.minute_down
    shifts = [(minute(shift.start), minute(shift.end), shift.crane) for shift in entry.cranes]
    rail = [crane.id for quay in terminal.quays for crane in quay.cranes]
    stints = []
    for start, end in pairwise(sorted({edge for shift in shifts for edge in shift[:2]})):
        if working := {crane for since, until, crane in shifts if since <= start < until}:
            stints.append(Stint(start, end, tuple(sorted(working, key=rail.index))))
    start, end = minute(entry.start), minute(entry.end)
    return Booking(entry.quay, entry.position_m, start, end, tuple(stints), entry.berths)
