"""The textbook CP-SAT model of one quay: rectangles in time and space, and blocks of like cranes.

It has the usual redundant capacity constraints, no hint, and none of berthd's planning code.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain, IntervalVar, IntVar, LinearExprT

from benchmarks.peers.runner import TimeGrid
from benchmarks.sets import Instance
from planners.model import Assignment, Call, Shift


class _Vessel(NamedTuple):
    """`width` is the length with both clearances. Its cranes are `count` from `first`."""

    call: Call
    start: IntVar
    end: IntVar
    stay: IntervalVar
    left: IntVar
    width: int
    first: IntVar
    cranes: IntVar


class WholeProblem:
    """Time is in the set's steps, and length in the largest unit that loses nothing."""

    name = "CP-SAT"

    def __init__(self, instance: Instance) -> None:
        self.instance, self.model, self._grid = instance, cp_model.CpModel(), TimeGrid(instance)
        self._terminal, calls = instance.terminal, instance.calls
        (self._quay,) = self._terminal.quays
        self._unit_mm = math.gcd(
            _mm(self._quay.length_m),
            *(_mm(berth.to_m) for berth in self._quay.berths),
            *(self._width_mm(call) for call in calls),
            *(self._preferred_mm(call) or 0 for call in calls),
        )
        self._length = _mm(self._quay.length_m) // self._unit_mm
        self._ends = self._times_to_leave()
        self._vessels = [self._vessel(call) for call in calls]
        self._share_the_quay()
        if self._quay.cranes:
            self._share_the_cranes()
        self.model.minimize(sum(self._cost(vessel) for vessel in self._vessels))

    def assignments(self, solution: Sequence[int]) -> Iterator[Assignment]:
        """One for each vessel."""
        for vessel in self._vessels:
            start = self._grid.moment(solution[vessel.start.index])
            end = self._grid.moment(solution[vessel.end.index])
            near = (solution[vessel.left.index] * self._unit_mm + self._gap_mm(vessel.call)) / 1000
            far = near + vessel.call.length_m
            block = self._quay.cranes[solution[vessel.first.index] :][
                : solution[vessel.cranes.index]
            ]
            yield Assignment(
                call=vessel.call.id,
                quay=self._quay.id,
                berths=tuple(berth.id for berth in self._quay.berths if near <= berth.from_m < far),
                position_m=near,
                start=start,
                end=end,
                cranes=tuple(Shift(crane=crane.id, start=start, end=end) for crane in block),
            )

    def _gap_mm(self, call: Call) -> int:
        return math.ceil(_mm(call.length_m) * self._terminal.rules.clearance - 1e-6)

    def _width_mm(self, call: Call) -> int:
        return _mm(call.length_m) + 2 * self._gap_mm(call)

    def _preferred_mm(self, call: Call) -> int | None:
        preferred = call.preferred_position_m
        return None if preferred is None else _mm(preferred) - self._gap_mm(call)

    def _durations(self, call: Call) -> dict[int, int]:
        """Steps by number of cranes."""
        minutes = call.handling_minutes_by_cranes or {0: call.handling_minutes or 0}
        if call.moves:
            rules, cranes = self._terminal.rules, self._quay.cranes
            most = min(len(cranes), rules.max_cranes_per_vessel or len(cranes))
            if rules.crane_spacing_m:
                most = min(most, max(1, int(call.length_m // rules.crane_spacing_m)))
            alone = 60 * call.moves / cranes[0].moves_per_hour
            minutes = {count: alone / count for count in range(1, most + 1)}
        step = self.instance.step_minutes
        return {count: math.ceil(time / step - 1e-9) for count, time in minutes.items()}

    def _times_to_leave(self) -> Domain:
        """The tide windows, or else time enough to serve the vessels one by one."""
        step, calls = self._grid.step, self.instance.calls
        if self._terminal.tides:
            (tide,) = self._terminal.tides
            # Each window closes a minute after its last step, which rounding down removes.
            return Domain.from_intervals([[step(w.opens), step(w.closes)] for w in tide.windows])
        in_a_row = sum(max(self._durations(call).values()) for call in calls)
        return Domain(0, max(step(call.eta) for call in calls) + in_a_row)

    def _vessel(self, call: Call) -> _Vessel:
        model, durations = self.model, self._durations(call)
        start = model.new_int_var(self._grid.step(call.eta), self._ends.max(), "")
        end = model.new_int_var_from_domain(self._ends, "")
        count = model.new_int_var_from_domain(Domain.from_values(list(durations)), "")
        duration = model.new_int_var_from_domain(Domain.from_values(list(durations.values())), "")
        model.add_allowed_assignments([count, duration], list(durations.items()))
        first = model.new_int_var(0, len(self._quay.cranes), "")
        model.add(first + count <= len(self._quay.cranes))
        width = self._width_mm(call) // self._unit_mm
        left = model.new_int_var(0, self._length - width, "")
        stay = model.new_interval_var(start, duration, end, "")
        return _Vessel(call, start, end, stay, left, width, first, count)

    def _share_the_quay(self) -> None:
        model, vessels = self.model, self._vessels
        stays = [vessel.stay for vessel in vessels]
        places = [model.new_fixed_size_interval_var(v.left, v.width, "") for v in vessels]
        model.add_no_overlap_2d(stays, places)
        model.add_cumulative(stays, [vessel.width for vessel in vessels], self._length)

    def _share_the_cranes(self) -> None:
        """Of two vessels alongside together, the one on the left has the cranes on the left."""
        model, vessels = self.model, self._vessels
        counts = [vessel.cranes for vessel in vessels]
        model.add_cumulative([vessel.stay for vessel in vessels], counts, len(self._quay.cranes))
        for pair in combinations(vessels, 2):
            ways = []
            for one, other in (pair, pair[::-1]):
                before, beside = model.new_bool_var(""), model.new_bool_var("")
                model.add(one.end <= other.start).only_enforce_if(before)
                model.add(one.left + one.width <= other.left).only_enforce_if(beside)
                model.add(one.first + one.cranes <= other.first).only_enforce_if(beside)
                ways += [before, beside]
            model.add_bool_or(ways)

    def _cost(self, vessel: _Vessel) -> LinearExprT:
        """In whole numbers: the terminal's cost times 60,000, less a constant."""
        model, costs, call = self.model, self._terminal.costs, vessel.call
        per_step = 1000 * self.instance.step_minutes
        cost = round(per_step * (costs.waiting - costs.handling)) * vessel.start
        cost += round(per_step * costs.handling) * vessel.end
        if call.etd:
            late = model.new_int_var(0, self._ends.max(), "")
            model.add_max_equality(late, [0, vessel.end - self._grid.step(call.etd)])
            cost += round(per_step * costs.lateness) * late
        if (preferred := self._preferred_mm(call)) is not None:
            off = model.new_int_var(0, self._length, "")
            model.add_abs_equality(off, vessel.left - preferred // self._unit_mm)
            cost += round(60 * costs.off_position * self._unit_mm) * off
        return cost


def _mm(metres: float) -> int:
    return round(metres * 1000)
