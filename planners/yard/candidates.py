"""Candidate berth plans: the cheapest, and others whose loading order needs fewer reshuffles.

Another order is brought about by delaying a call until those whose containers cover its own have
started.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple, Protocol

from planners.checker import ensure_valid
from planners.model import Assignment, Call, Plan, Terminal
from planners.model.situation import Booking, Stint
from planners.problem.compiler import CompiledProblem
from planners.problem.precedence import Precedence
from planners.report import kpis
from planners.solve import RISK_SCENARIOS, compile_problem
from planners.solvers.budget import Budget
from planners.uncertainty.assessment import RiskAssessor
from planners.yard import reshuffles
from planners.yard.trade_off import YardTradeOff, weighted_total

CHEAPEST_SHARE = 0.35
"""The share of the budget that goes to the first, cheapest plan."""
MAX_OVERTAKEN = 5
"""A call is delayed behind at most so many others at a time."""

NotBefore = Mapping[str, datetime]
"""By call id, the time before which the call may not start."""


class BerthPlanner(Protocol):
    """`planners.solve.solve`, with the terminal and the options filled in."""

    def __call__(
        self, calls: Sequence[Call], *, seconds: float, iterations: int | None
    ) -> Plan: ...


class BerthPlanCandidate(NamedTuple):
    """A checked berth plan, its loading order, and the delays that brought that order about."""

    plan: Plan
    order: tuple[str, ...]
    not_before: NotBefore

    @property
    def cost(self) -> float:
        """The cost of the berth plan, without reshuffles."""
        return self.plan.kpis["cost"]


class _Reordering(NamedTuple):
    """An order to try, an estimate of its total, and the delays that should bring it about."""

    total: float
    order: tuple[str, ...]
    not_before: NotBefore


class CandidateGenerator:
    """Makes the cheapest plan, and then tries the best-looking reordering of any plan so far."""

    def __init__(
        self,
        terminal: Terminal,
        calls: Sequence[Call],
        trade_off: YardTradeOff,
        planner: BerthPlanner,
    ) -> None:
        self._calls, self._trade_off, self._planner = calls, trade_off, planner
        self._compiled = compile_problem(terminal, calls)
        self._in_yard = set(trade_off.yard.calls())
        self._covers = reshuffles.count_covers(trade_off.yard)
        self.estimate = cache(partial(reshuffles.estimate_yard, trade_off.yard))

    def candidates(self, budget: Budget) -> list[BerthPlanCandidate]:
        """Return plans with different loading orders, cheapest first.

        All leave equally many calls unplaced, and no more than the first plan does.
        """
        wanted = self._trade_off.alternatives
        first = self._make_candidate({}, budget.part(CHEAPEST_SHARE if wanted > 1 else 1))
        found, reorderings = {first.order: first}, self._reorderings(first)
        tried = {first.order}
        # Some tries lead to an order that is known already.
        for part in budget.rest(CHEAPEST_SHARE).split((wanted - 1) * 3 // 2):
            reorderings = [one for one in reorderings if one.order not in tried]
            if not reorderings or len(found) >= wanted or budget.share_used(0) >= 1:
                break
            best = min(reorderings, key=lambda one: one.total)
            candidate = self._make_candidate(best.not_before, part)
            tried |= {best.order, candidate.order}
            known = found.get(candidate.order)
            places_as_many = len(candidate.plan.unplaced) <= len(first.plan.unplaced)
            if places_as_many and (known is None or candidate.cost < known.cost):
                found[candidate.order] = candidate
                reorderings += self._reorderings(candidate)
        fewest = min(len(one.plan.unplaced) for one in found.values())
        fullest = (one for one in found.values() if len(one.plan.unplaced) == fewest)
        return sorted(fullest, key=lambda one: one.cost)

    def _make_candidate(self, not_before: NotBefore, budget: Budget) -> BerthPlanCandidate:
        calls = _delay_calls(self._calls, not_before)
        plan = self._planner(calls, seconds=budget.seconds or 0, iterations=budget.moves)
        plan = _restate_plan(plan, self._compiled) if not_before else plan
        return BerthPlanCandidate(plan, calls_by_start(plan, self._in_yard), not_before)

    def _reorderings(self, parent: BerthPlanCandidate) -> list[_Reordering]:
        situation, covers, reorderings = self._compiled.situation, self._covers, []
        moves = self.estimate(parent.order)
        for assignment, passing in _overtakings(parent.plan, self._in_yard):
            call, last = assignment.call, passing[-1]
            hours = (last.start.timestamp() - assignment.start.timestamp()) / 3600
            price = hours * situation.visits[call].call.priority * situation.terminal.costs.waiting
            spared = sum(covers[call, one.call] - covers[one.call, call] for one in passing)
            order = [call_id for call_id in parent.order if call_id != call]
            order.insert(order.index(last.call) + 1, call)
            guess = weighted_total(parent.cost + price, moves - spared, self._trade_off.weight)
            not_before = {**parent.not_before, call: _just_after(last, self._compiled)}
            reorderings.append(_Reordering(guess, tuple(order), not_before))
        return reorderings


def calls_by_start(plan: Plan, in_yard: Collection[str]) -> tuple[str, ...]:
    """The ids of the calls that have containers in the yard, in order of start."""
    return tuple(assignment.call for assignment in _by_start(plan, in_yard))


def _overtakings(
    plan: Plan, in_yard: Collection[str]
) -> list[tuple[Assignment, Sequence[Assignment]]]:
    """Pair each call with the next call, the next two, and so on, which might go before it."""
    assignments = _by_start(plan, in_yard)
    return [
        (assignment, assignments[at + 1 : last + 1])
        for at, assignment in enumerate(assignments)
        for last in range(at + 1, min(at + MAX_OVERTAKEN + 1, len(assignments)))
    ]


def _delay_calls(calls: Sequence[Call], not_before: NotBefore) -> list[Call]:
    """The calls with their ETAs put back, so that a berth planner keeps to `not_before`."""
    return [
        call.model_copy(update={"eta": not_before[call.id]}) if call.id in not_before else call
        for call in calls
    ]


def _just_after(assignment: Assignment, compiled: CompiledProblem) -> datetime:
    """The first minute after the assignment's start."""
    terminal = compiled.terminal_index.terminal
    return terminal.moment(terminal.minute_down(assignment.start) + 1)


def _restate_plan(plan: Plan, compiled: CompiledProblem) -> Plan:
    """Price, check and assess a plan made for delayed calls against their real ETAs."""
    terminal_index, situation = compiled.terminal_index, compiled.situation
    terminal = terminal_index.terminal
    bookings = {assignment.call: _booking(assignment, terminal) for assignment in plan.assignments}
    assignments = tuple(
        assignment.model_copy(
            update={"eta": terminal.moment(situation.visits[assignment.call].ready)}
        )
        for assignment in plan.assignments
    )
    update = {"made_at": terminal.moment(situation.now), "kpis": kpis(situation, bookings)}
    plan = plan.model_copy(update={"assignments": assignments, **update})
    ensure_valid(situation, plan)
    graph = Precedence(terminal_index, situation, bookings)
    return RiskAssessor(terminal_index, RISK_SCENARIOS).assess(plan, situation, graph)


def _by_start(plan: Plan, in_yard: Collection[str]) -> list[Assignment]:
    assignments = (assignment for assignment in plan.assignments if assignment.call in in_yard)
    return sorted(
        assignments, key=lambda assignment: (assignment.start.timestamp(), assignment.call)
    )


def _booking(assignment: Assignment, terminal: Terminal) -> Booking:
    minute = terminal.minute_down
    shifts = [(minute(shift.start), minute(shift.end), shift.crane) for shift in assignment.cranes]
    rail = [crane.id for quay in terminal.quays for crane in quay.cranes]
    stints = []
    for start, end in pairwise(
        sorted({edge for since, until, _ in shifts for edge in (since, until)})
    ):
        if working := {crane for since, until, crane in shifts if since <= start < until}:
            stints.append(Stint(start, end, tuple(sorted(working, key=rail.index))))
    start, end = minute(assignment.start), minute(assignment.end)
    return Booking(
        assignment.quay, assignment.position_m, start, end, tuple(stints), assignment.berths
    )
