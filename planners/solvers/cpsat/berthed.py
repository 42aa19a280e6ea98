"""The CP-SAT model of the rest of a berthed vessel's stay: a few stints, each with its cranes."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from planners.berthed import BerthedVessel
from planners.berthed.rail import crane_joins
from planners.kernels.arrays import BAY_MM, NONE
from planners.kernels.holds import MIN_SHIFT_MINUTES
from planners.kernels.jit import Record
from planners.kernels.working_time import END
from planners.model.situation import Booking, Outage, Stint, Visit
from planners.problem.compiler import CompiledProblem
from planners.problem.movement_windows import NO_LIMITS
from planners.problem.obstacles import extent, outage_rows
from planners.problem.prices import overstay_price
from planners.problem.terminal_index import millimetres
from planners.solvers.berthed_work import stints_ahead, work_left
from planners.solvers.cpsat.variables import BoxVariables, Expression, quay_box, to_namespaces
from planners.solvers.cranes import stay_rows

MIN_STINTS, MAX_STINTS = 3, 6
"""A vessel may have one stint more than now, within these. With three it can lend and regain."""
UNITS_PER_MOVE = 10
"""CP-SAT needs integers, so rates count in fractions of a move an hour."""


class _FreeStint(NamedTuple):
    """A stint, which may last no time. `works` has a variable for each crane that could come."""

    start: Expression
    end: Expression
    works: dict[int, cp_model.IntVar]
    box: BoxVariables


def can_model_vessel(compiled: CompiledProblem, visit: Visit, booking: Booking) -> bool:
    """Whether its pace is the sum of its cranes' rates, and no report or pin decides its cranes.

    Stops, gangs and the limit on movements are not modelled.
    """
    situation, call = compiled.situation, visit.call
    calendar, movements = (
        compiled.terminal_index.work_calendar(situation),
        situation.terminal.movements,
    )
    is_stopped = (calendar.stops(booking.quay, call.cargo)[:, END] > situation.now).any()
    if is_stopped or booking.quay in calendar.pool_of or (movements and movements.at_once):
        return False
    is_linear = call.moves is not None and situation.terminal.rules.crane_returns_exponent == 1
    is_decided = visit.work.ends_at or any(
        fixed.call == call.id and fixed.end > situation.now for fixed in situation.fixed_cranes
    )
    if not is_linear or is_decided or call.moves_by_hold or call.handling_minutes_by_cranes:
        return False
    stints = stints_ahead(booking, situation.now)
    is_unbroken = all(one.end == other.start for one, other in pairwise(stints))
    return is_unbroken and len(stints) <= MAX_STINTS and work_left(compiled, visit, booking) > 0


class FreeVessel:
    """A berthed vessel whose cranes may change, and that must have left by the time `latest`.

    Making one adds its variables and constraints to the model. `quay_box` has no cranes.
    """

    def __init__(
        self,
        model: cp_model.CpModel,
        compiled: CompiledProblem,
        visit: Visit,
        booking: Booking,
        latest: int,
    ) -> None:
        self._model, self._compiled, self._visit, self._booking = model, compiled, visit, booking
        self._windows = compiled.terminal_index.movement_windows(compiled.situation)
        self._index, self._now, self._latest = (
            compiled.terminal_index,
            compiled.situation.now,
            latest,
        )
        self._rules = self._index.terminal.rules
        self._hull = self._index.position(booking.quay, booking.position_m)
        self._bay = min(BAY_MM, millimetres(visit.call.length_m))
        self._last_bay = self._hull + millimetres(visit.call.length_m) - self._bay
        self._left, self._right = extent(self._index, visit.call, booking)
        self._outages = self._list_outages()
        ahead = stints_ahead(booking, self._now)
        count = min(max(len(ahead) + 1, MIN_STINTS), MAX_STINTS)
        # The spare stints last no time, and have the cranes of the first.
        hints = [ahead[0]._replace(end=ahead[0].start)] * (count - len(ahead)) + ahead
        self._begins = ahead[0].start
        times = [self._begins, *(model.new_int_var(self._begins, latest, "") for _ in hints)]
        self._stints = [
            self._new_stint(start, end, hint)
            for (start, end), hint in zip(pairwise(times), hints, strict=True)
        ]
        self._end = self._leave_after(times[-1])
        self.crane_boxes = [stint.box for stint in self._stints]
        self.quay_box = quay_box(self._left, self._right, self._now, self._end, self._latest)
        for stint in self._stints:
            self._avoid_outages(stint)
        self._do_the_work()
        model.add_decision_strategy(
            [self._stints[-1].end, self._end], cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE
        )
        self._joins = list(self._list_joins())

    def cost(self) -> Expression:
        """What `berthed_cost` charges for it, but for a constant."""
        model, terminal, visit = self._model, self._index.terminal, self._visit
        vessel = BerthedVessel(visit.call, self._booking, visit.work)
        (row,) = to_namespaces(stay_rows(self._compiled, [vessel]))
        terms = [row.handling * (self._end - self._now)]
        for limit, price in ((row.due, row.lateness), (row.deadline, overstay_price(terminal))):
            if limit < self._latest:
                minutes = model.new_int_var(0, self._latest - limit, "")
                model.add(minutes >= self._end - limit)
                terms.append(price * minutes)
        published = self._compiled.situation.published.get(visit.call.id, self._booking)
        planned = Counter(self._index.crane_numbers(crane_joins(published, self._now)))
        has_moves = model.new_bool_var("")
        for crane in self._stints[0].works:
            moves = model.new_int_var(0, len(self._stints), "")
            model.add(moves >= sum(j for c, j in self._joins if c == crane) - planned[crane])
            model.add(moves == 0).only_enforce_if(~has_moves)
            terms.append(terminal.costs.move_crane * moves)
        return sum(terms) + row.price_cranes * has_moves

    def change_cranes_only_for(self, others: Sequence[BoxVariables]) -> None:
        """Add that its cranes change only when there is a reason, or CP-SAT would try every minute.

        They leave for one of these boxes or are back from it, an outage begins or ends, or they
        change then in the present plan.
        """
        model, travel = self._model, self._rules.crane_travel_minutes
        edges = [edge for outage in self._outages for edge in (outage.start, outage.end)]
        edges += [stint.start for stint in self._booking.stints]
        edges += [edge + travel for edge in (*edges, self._now)]
        times = [self._begins, *edges]
        for box in others:
            times += [box.work_start - travel, box.work_until] if box.has_cranes else []
        fixed = cp_model.Domain.from_values([time for time in times if isinstance(time, int)])
        for stint in self._stints[1:]:
            reasons = [model.new_bool_var("")]
            model.add_linear_expression_in_domain(stint.start, fixed).only_enforce_if(reasons[0])
            for time in (time for time in times if not isinstance(time, int)):
                reasons.append(model.new_bool_var(""))
                model.add(stint.start == time).only_enforce_if(reasons[-1])
            model.add_bool_or(reasons)

    def stints_in(self, solver: cp_model.CpSolver) -> list[Stint]:
        """Its stints from now in a solution."""
        crane_ids = self._index.crane_ids
        stints = (
            Stint(
                solver.value(start),
                solver.value(end),
                tuple(crane_ids[crane] for crane in works if solver.value(works[crane])),
            )
            for start, end, works, _ in self._stints
        )
        return [stint for stint in stints if stint.start < stint.end]

    def _cranes_in_reach(self) -> Iterator[int]:
        origin = self._index.position(self._booking.quay, 0)
        for crane in self._index.rails[self._index.quay_index[self._booking.quay]]:
            low, high = origin + crane.reach_from, origin + crane.reach_to
            if high >= self._hull + self._bay and low <= self._last_bay:
                yield crane.index

    def _new_stint(self, start: Expression, end: Expression, hint: Stint) -> _FreeStint:
        """Its cranes are few enough, and fit along the hull with those that are out between."""
        model, call, hinted = self._model, self._visit.call, self._index.crane_numbers(hint.cranes)
        works = {crane: model.new_bool_var("") for crane in {*self._cranes_in_reach(), *hinted}}
        works = dict(sorted(works.items()))
        first, last = (model.new_int_var(min(works), max(works), "") for _ in range(2))
        counts = self._index.crane_counts(call) or [1]
        may_idle = {outage.crane for outage in self._outages}
        may_idle |= set(range(min(hinted), max(hinted))) - set(hinted)
        model.add(start <= end)
        model.add_linear_constraint(sum(works.values()), min(counts[0], len(hinted)), counts[-1])
        model.add(last - first < self._index.crane_room(call))
        for crane, is_working in works.items():
            model.add(first <= crane).only_enforce_if(is_working)
            model.add(last >= crane).only_enforce_if(is_working)
            if crane not in may_idle:
                is_before = model.new_bool_var("")
                model.add(last < crane).only_enforce_if(~is_working, is_before)
                model.add(first > crane).only_enforce_if(~is_working, ~is_before)
            model.add_hint(is_working, crane in hinted)
        for variable, value in ((end, hint.end), (first, min(hinted)), (last, max(hinted))):
            model.add_hint(variable, value)
        travel = self._rules.crane_travel_minutes
        box = BoxVariables(
            placed=True,
            left=self._left,
            right=self._right,
            first=first,
            last=last,
            start=start - travel,
            until=end + max(travel - self._rules.mooring_minutes, 0),
            work_start=start,
            work_until=end + travel,
            has_cranes=True,
            may_idle=travel > 0,
            earliest=self._begins - travel,
            latest=self._latest + travel,
        )
        return _FreeStint(start, end, works, box)

    def _leave_after(self, finish: Expression) -> cp_model.IntVar:
        """The vessel unmoors after its work, and waits for the tide."""
        times = cp_model.Domain(self._begins, self._latest)
        if (limits := self._windows.limits(self._visit.call, "leaving")) != NO_LIMITS:
            tides = [[opens, closes - 1] for opens, closes in self._windows.windows(limits)]
            tides.append([self._booking.end])
            times = times.intersection_with(cp_model.Domain.from_intervals(tides))
        end = self._model.new_int_var_from_domain(times, "")
        self._model.add(end >= finish + self._rules.mooring_minutes)
        self._model.add_hint(end, self._booking.end)
        return end

    def _list_outages(self) -> list[Record]:
        """A crane that is reported idle counts as out."""
        situation = self._compiled.situation
        outages = list(situation.outages)
        for fixed in (fixed for fixed in situation.fixed_cranes if fixed.call is None):
            outages += [Outage(crane, fixed.start, fixed.end) for crane in fixed.cranes]
        during = (one for one in outages if one.start < self._latest and one.end > self._now)
        return to_namespaces(outage_rows(self._index, during))

    def _avoid_outages(self, stint: _FreeStint) -> None:
        """No crane works while it is out, and none passes one that is stuck."""
        model = self._model
        for outage in self._outages:
            before, after = model.new_bool_var(""), model.new_bool_var("")
            model.add(stint.end <= outage.start).only_enforce_if(before)
            model.add(stint.start >= outage.end).only_enforce_if(after)
            is_stuck = outage.stuck != NONE
            for crane, is_working in stint.works.items():
                if (
                    crane == outage.crane
                    or (is_stuck and crane < outage.crane and self._hull + self._bay > outage.stuck)
                    or (is_stuck and crane > outage.crane and self._last_bay < outage.stuck)
                ):
                    model.add_bool_or([before, after, ~is_working])

    def _do_the_work(self) -> None:
        """The stints make the moves that are left. The last cranes stay for any reported delay."""
        model, visit, longest = self._model, self._visit, self._latest - self._begins
        rates = {
            crane.index: round(UNITS_PER_MOVE * crane.crane.moves_per_hour)
            for crane in self._index.cranes.values()
        }
        most = sum(sorted(rates.values())[-self._index.max_cranes(visit.call) :])
        done = []
        for stint in self._stints:
            rate, minutes = model.new_int_var(0, most, ""), model.new_int_var(0, longest, "")
            delay = visit.work.delay if stint is self._stints[-1] else 0
            model.add(rate == sum(rates[crane] * works for crane, works in stint.works.items()))
            model.add(minutes == stint.end - stint.start - delay)
            done.append(model.new_int_var(0, most * longest, ""))
            model.add_multiplication_equality(done[-1], [rate, minutes])
        moves = (visit.call.moves or 0) * work_left(self._compiled, visit, self._booking)
        needed = math.floor(60 * UNITS_PER_MOVE * moves + 1e-6)
        model.add(sum(done) >= needed)
        # Implied, but it gives the least stay before any cranes are chosen.
        model.add(most * (self._stints[-1].end - self._begins - visit.work.delay) >= needed)

    def _list_joins(self) -> Iterator[tuple[int, cp_model.IntVar]]:
        """For each crane and stint, whether it comes then. If so it has travelled, and stays."""
        model, stints, now = self._model, self._stints, self._now
        soonest = now + self._rules.crane_travel_minutes
        present = self._numbers([s for s in self._booking.stints if s.start < now <= s.end])
        on_the_way = self._numbers([s for s in self._booking.stints if now <= s.start < soonest])
        for crane in stints[0].works:
            before: Expression = int(crane in present)
            for row, stint in enumerate(stints):
                joins = model.new_bool_var("")
                model.add(joins >= stint.works[crane] - before)
                if crane not in on_the_way:
                    model.add(stint.start >= soonest).only_enforce_if(joins)
                enough = stint.start + MIN_SHIFT_MINUTES
                model.add(stints[-1].end >= enough).only_enforce_if(joins)
                for later in stints[row + 1 :]:
                    model.add(later.start >= enough).only_enforce_if(joins, ~later.works[crane])
                before = stint.works[crane]
                yield crane, joins

    def _numbers(self, stints: Sequence[Stint]) -> list[int]:
        return self._index.crane_numbers(crane for stint in stints for crane in stint.cranes)
