"""Searching for other answers to an incident: few vessels moved, little delay, one protected.

Each is an ordinary search of the same problem with other costs, in which the plan before the
incident stands as the published one.
"""

import threading
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import NONE, CallTable, Mask, Schedule
from planners.kernels.jit import Integers, new_rng
from planners.model.situation import FOREVER, Booking
from planners.model.terminal import Costs
from planners.problem.compiler import CompiledProblem, Compiler
from planners.problem.prices import dearest_hour, forget_buffers, freeze
from planners.replanning.crane_changes import crane_changes
from planners.replanning.manual_plan import frozen_or_pinned
from planners.replanning.needless_moves import differs, take_back_moves
from planners.solvers.annealer import anneal
from planners.solvers.budget import Budget
from planners.solvers.cranes import (
    JointSchedule,
    can_move_cranes,
    follow_stints,
    optimise_cranes,
    with_berthed,
)
from planners.solvers.schedules import construct, reconstruct, shift_right, sort_by_call
from planners.uncertainty.buffers import keep_buffers

DECISION_MINUTES = 15
"""No start is brought forward to less than this from now: a planner needs time to choose."""
# The hours of delay that it is worth to spare one vessel a move, for each aim.
FEWEST_MOVED_HOURS, LEAST_DELAY_HOURS, PROTECT_HOURS = 24.0, 0.25, 2.0
PROTECTED_WEIGHT = 50
"""How many hours of the most urgent other call an hour of the protected one is worth."""
CRANE_MOVE_HOURS = 0.1
"""The hours of delay that it is worth to spare a berthed vessel's crane one journey."""
TIE_BREAK_SHARE = 0.002
"""The share of the terminal's own costs and prices that counts beside an aim."""
HOT_HOURS, COLD_HOURS = (8.0, 2.0), 0.05
"""The first temperature of each run for an aim, and the last of all, in hours of delay."""
MAX_MOVES_PER_CALL = 1500
"""The most moves in a run, for each call that the incident concerns."""
CRANE_TRIALS = 400
"""The trials of the search for the berthed vessels' cranes in a run."""

_COSTS = ("waiting", "handling", "off_position", "off_preferred")
_PRICES = (
    "price_start",
    "price_minute",
    "price_place",
    "price_cranes",
    "price_promise",
    "price_reserve",
)


class _Aim(NamedTuple):
    """What a search minimises: each call's delay times its weight, and hours for each move."""

    weights: Mapping[str, float]
    move_hours: float


def choice_candidates(
    compiler: Compiler,
    compiled: CompiledProblem,
    before: Mapping[str, Booking],
    protected: str | None,
    budget: Budget,
) -> list[dict[str, Booking]]:
    """Search for the bookings of other answers to an incident than the published one.

    Args:
        compiler: The terminal's compiler.
        compiled: The problem after the incident, with berthd's own answer published. Its frozen
            and pinned calls stay as they are there.
        before: The bookings before the incident, against which moves and delays count.
        protected: The id of a call to spare, or None.
        budget: For all the searches together. One that is stopped gives what it has.

    Returns:
        The published answer with and without its needless moves, and the best one for each aim.
    """
    answer, is_fixed = shift_right(compiled), frozen_or_pinned(compiled)
    rebased = _rebase(compiler, compiled, before, answer, is_fixed)
    hour = dearest_hour(compiled.situation.terminal, compiled.problem.calls)
    move_price = compiled.situation.terminal.costs.change_position
    # Moves that gain nothing go first, and then those that gain less than their full price.
    defaults = [JointSchedule(rebased, answer)]
    for price in (TIE_BREAK_SHARE * hour, move_price):
        problem = _price_moves(rebased, is_fixed, price)
        defaults.append(_Objective(problem, before, price, budget.stop).best(defaults))
    objectives = []
    for aim in _aims(rebased, protected):
        price = aim.move_hours * hour
        problem = _price_moves(_price_delays(rebased, before, aim, hour), is_fixed, price)
        objectives.append(_Objective(problem, before, price, budget.stop))
    found = list(_starting_schedules(rebased, before, is_fixed))
    focus = _calls_concerned(rebased, before, found)
    # The first round leaves the published answer out, so as not to inherit its moves.
    for round_number, part in enumerate(budget.split(len(HOT_HOURS))):
        temperatures = HOT_HOURS[round_number] * hour, COLD_HOURS * hour
        for objective, run in zip(objectives, part.split(len(objectives)), strict=True):
            if budget.stop.is_set():
                return []
            limit = run.limit_moves(MAX_MOVES_PER_CALL * len(focus))
            found.append(objective.search(found, focus, temperatures, limit))
        found += defaults if round_number == 0 else []
    return [
        keep_buffers(compiled, schedule).bookings(with_berthed(compiled, problem.situation.berthed))
        for problem, schedule in (*defaults, *(objective.best(found) for objective in objectives))
    ]


class _Objective(NamedTuple):
    """A problem with the costs of one aim, and the price of changing a berthed vessel's cranes."""

    compiled: CompiledProblem
    before: Mapping[str, Booking]
    change_price: float
    stop: threading.Event

    def cost(self, joint: JointSchedule) -> float:
        """The cost of a schedule of this problem."""
        berthed = joint.compiled.situation.berthed
        return joint.cost(berthed) + self.change_price * len(self._changed(joint))

    def cheapest(self, found: Sequence[JointSchedule]) -> JointSchedule:
        """The one that costs least here, as a schedule of this problem."""
        problems = [with_berthed(self.compiled, one.compiled.situation.berthed) for one in found]
        pairs = zip(problems, found, strict=True)
        return min((_fit(problem, one.schedule) for problem, one in pairs), key=self.cost)

    def best(self, found: Sequence[JointSchedule]) -> JointSchedule:
        """The cheapest, without its needless moves."""
        best = self.cheapest(found)
        changed = self._changed(best) if can_move_cranes(best.compiled) else []
        # A loan of cranes is taken back from both of its vessels, and a single gain from one.
        for call_ids in (changed, *([call_id] for call_id in changed)) if changed else ():
            stints = {call_id: self.before[call_id].stints for call_id in call_ids}
            best = min(
                best, _fit(follow_stints(best.compiled, stints), best.schedule), key=self.cost
            )
        return best._replace(schedule=take_back_moves(*best, self.stop))

    def search(
        self,
        found: Sequence[JointSchedule],
        focus: Integers,
        temperatures: tuple[float, float],
        budget: Budget,
    ) -> JointSchedule:
        """Improve on the cheapest: first its berthed vessels' cranes, then the calls in `focus`."""
        seed = len(found)
        problem, schedule = optimise_cranes(self.cheapest(found), CRANE_TRIALS, seed)
        if len(focus):
            schedule = anneal(problem, schedule, temperatures, budget, new_rng(seed), focus)
        return self.best([JointSchedule(problem, schedule)])

    def _changed(self, joint: JointSchedule) -> list[str]:
        """The berthed vessels that gain or lose a crane."""
        situation = joint.compiled.situation
        return [
            call_id
            for call_id, new in situation.berthed.items()
            if call_id in self.before
            and any(crane_changes(situation, situation.visits[call_id], self.before[call_id], new))
        ]


def _fit(compiled: CompiledProblem, schedule: Schedule) -> JointSchedule:
    return JointSchedule(compiled, reconstruct(compiled, schedule))


def _rebase(
    compiler: Compiler,
    compiled: CompiledProblem,
    before: Mapping[str, Booking],
    answer: Schedule,
    is_fixed: Mask,
) -> CompiledProblem:
    """The problem with the plan before the incident as published, and changes all but free."""
    situation = compiled.situation
    fixed_ids = {compiled.visits[row].call.id for row in np.flatnonzero(is_fixed)}
    published = {**before, **{n: own for n, own in situation.published.items() if n in fixed_ids}}
    visits = {
        call_id: replace(visit, before_incident=None) if visit.before_incident else visit
        for call_id, visit in situation.visits.items()
    }
    rebased = compiler.compile(replace(situation, visits=visits, published=published))
    calls = rebased.problem.calls.copy()
    soonest = np.minimum(situation.now + DECISION_MINUTES, sort_by_call(answer)["start"])
    calls["release"] = np.maximum(calls["release"], soonest)
    forget_buffers(calls, slice(None))
    for column in ("may_move_up", "price_frozen", "price_frozen_cranes"):
        calls[column] = 0
    for column in _PRICES:
        calls[column] *= TIE_BREAK_SHARE
    freeze(calls, situation.terminal, is_fixed)
    return _with_calls(rebased, calls)


def _starting_schedules(
    rebased: CompiledProblem, before: Mapping[str, Booking], is_fixed: Mask
) -> Iterator[JointSchedule]:
    """The plan before the incident shifted right, and with the calls that it hit placed last."""
    if can_move_cranes(rebased):
        rebased = follow_stints(rebased, {n: booking.stints for n, booking in before.items()})
    placements, release = rebased.preferred_placements, rebased.problem.calls["release"]
    turn = np.where(placements["start"] == NONE, release, placements["start"])
    shifted = construct(rebased, placements.take(np.lexsort((turn, ~is_fixed))))
    yield JointSchedule(rebased, shifted)
    # Placed alone, a call is kept from its booking by nothing but the incident itself.
    is_hit = differs(sort_by_call(shifted), placements) & ~is_fixed
    for row in np.flatnonzero(is_hit):
        is_hit[row] = differs(construct(rebased, placements[[row]]), placements[[row]]).any()
    order = np.lexsort((turn, is_hit, ~is_fixed))
    may_move = is_hit[order].astype(np.int64)
    yield JointSchedule(rebased, construct(rebased, placements.take(order), may_move))


def _calls_concerned(
    rebased: CompiledProblem, before: Mapping[str, Booking], found: Sequence[JointSchedule]
) -> Integers:
    """The rows of the calls that any of the schedules changes, or that are in port with one."""
    release, ends = rebased.problem.calls["release"], _ends(rebased, before)
    is_concerned = np.zeros(len(release), bool)
    for compiled, schedule in found:
        boxes = sort_by_call(schedule)
        is_changed = differs(boxes, rebased.preferred_placements) | (boxes["end"] > ends)
        comes, leaves = release[:, None], boxes["until"][:, None]
        meets = (comes <= boxes["until"][is_changed]) & (leaves >= release[is_changed])
        is_concerned |= is_changed | meets.any(axis=1)
        for call_id, booking in compiled.situation.berthed.items():
            is_concerned |= (release < booking.end) & (booking != before.get(call_id))
    return np.flatnonzero(is_concerned)


def _aims(rebased: CompiledProblem, protected: str | None) -> Iterator[_Aim]:
    visits = rebased.situation.visits
    yield _Aim(dict.fromkeys(visits, 1.0), FEWEST_MOVED_HOURS)
    yield _Aim(dict.fromkeys(visits, 1.0), LEAST_DELAY_HOURS)
    if protected is not None:
        highest = max(visit.call.priority for visit in visits.values())
        weights = {call_id: visit.call.priority / highest for call_id, visit in visits.items()}
        yield _Aim(weights | {protected: PROTECTED_WEIGHT}, PROTECT_HOURS)


def _price_moves(compiled: CompiledProblem, is_fixed: Mask, price: float) -> CompiledProblem:
    """The problem in which a call that moves costs this much, however much of it changes."""
    calls = compiled.problem.calls.copy()
    # Unlike the other prices, these are paid once for a call.
    calls["price_frozen"][~is_fixed] = calls["price_frozen_cranes"][~is_fixed] = price
    return _with_calls(compiled, calls)


def _price_delays(
    rebased: CompiledProblem, before: Mapping[str, Booking], aim: _Aim, hour: float
) -> CompiledProblem:
    """The problem in which a call is late once its earlier end has passed, and little else counts.

    An hour of delay costs `hour`, which keeps every aim far below the price of a freeze or a pin.
    """
    calls = rebased.problem.calls.copy()
    for column in _COSTS:
        calls[column] *= TIE_BREAK_SHARE
    calls["due"], calls["exponent"] = _ends(rebased, before), 1.0
    calls["lateness"] = [aim.weights[visit.call.id] * hour / 60 for visit in rebased.visits]
    for column in ("waiting", "handling"):
        calls[column] += calls["lateness"] * (calls["due"] == FOREVER)
    return _price_berthed(_with_calls(rebased, calls), before, aim, hour)


def _price_berthed(
    compiled: CompiledProblem, before: Mapping[str, Booking], aim: _Aim, hour: float
) -> CompiledProblem:
    """Do the same for the berthed vessels, whose costs come from their calls and the terminal."""
    situation, terminal_index = compiled.situation, copy(compiled.terminal_index)
    costs = Costs().model_copy(
        update={
            "handling": TIE_BREAK_SHARE * hour,
            "lateness": hour,
            "move_crane": CRANE_MOVE_HOURS * hour,
            "change_cranes": aim.move_hours * hour,
        }
    )
    terminal = terminal_index.terminal = situation.terminal.model_copy(update={"costs": costs})
    visits = dict(situation.visits)
    for call_id, booking in situation.berthed.items():
        etd = terminal.moment(before.get(call_id, booking).end)
        update = {"etd": etd, "priority": 1.0, "lateness_weight": aim.weights[call_id]}
        visits[call_id] = replace(
            visits[call_id], call=visits[call_id].call.model_copy(update=update)
        )
    situation = replace(situation, terminal=terminal, visits=visits)
    return replace(compiled, terminal_index=terminal_index, situation=situation)


def _ends(compiled: CompiledProblem, bookings: Mapping[str, Booking]) -> Integers:
    """By call, the end of its booking, or FOREVER if it has none."""
    found = (bookings.get(visit.call.id) for visit in compiled.visits)
    return np.array([booking.end if booking else FOREVER for booking in found], np.int64)


def _with_calls(compiled: CompiledProblem, calls: CallTable) -> CompiledProblem:
    return replace(compiled, problem=compiled.problem._replace(calls=calls))
