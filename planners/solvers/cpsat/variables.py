"""One call's CP-SAT variables, and the constraints that concern it alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from types import SimpleNamespace
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from planners.kernels.arrays import NEVER, NONE, SLOTS, ProblemArrays
from planners.kernels.jit import Record, Records

Expression = Any
"""A number, or a linear expression of CP-SAT variables."""


def to_namespaces(records: Records) -> list[Record]:
    """Copy records into objects whose attributes are Python numbers, which CP-SAT needs."""
    names = records.dtype.names or ()
    return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in records.tolist()]


class Window(NamedTuple):
    """The times within which a call may lie at the quay."""

    earliest_start: int
    latest_start: int
    latest_end: int


class Choice(NamedTuple):
    """Options that differ only in where on the rail their equal cranes are."""

    option: Record  # the one with the lowest cranes
    rows: range  # in `options`; each further row has the cranes one further on
    is_taken: cp_model.IntVar


@dataclass(kw_only=True)
class BoxVariables:
    """A box as CP-SAT sees it: variables for a free call, numbers for a fixed one."""

    placed: Expression  # 1 unless the call is left out
    left: Expression  # position
    right: Expression  # position
    first: Expression  # number of the first crane
    last: Expression  # number of the last crane
    start: Expression  # time from which it occupies the quay
    until: Expression  # time at which the quay is free again
    work_start: Expression  # time from which it occupies the cranes
    work_until: Expression  # time at which the cranes can work another vessel
    has_cranes: bool
    may_idle: bool  # whether it may occupy the quay without its cranes
    earliest: int  # time: a lower bound on `start`
    latest: int  # time: an upper bound on `until`


class FreeCall:
    """A call that may take any of its options within a window of time.

    Making one adds its variables and constraints to the model. `hint` is its box in the schedule
    that is being improved. `outages` are those in which one of its cranes could be at work.
    """

    def __init__(
        self,
        model: cp_model.CpModel,
        problem: ProblemArrays,
        hint: Record,
        window: Window,
        is_required: bool,
    ) -> None:
        self.model, self.problem, self.hint = model, problem, hint
        (self.call,) = (call,) = to_namespaces(problem.calls[[hint.call]])
        self.placed = model.new_int_var(int(is_required), 1, "")
        self.outages = _outages_within(problem, call, window)
        self.choices = self._list_choices()
        self.width, self.inset, self.minutes, self.origin = (
            self.chosen([getattr(choice.option, field) for choice in self.choices])
            for field in ("width", "inset", "minutes", "origin")
        )
        self.crane_count = self.chosen([c.option.last - c.option.first + 1 for c in self.choices])
        self._may_wait = call.leaving_from != call.leaving_to or call.ends_no_sooner > 0
        self.start = model.new_int_var(window.earliest_start, window.latest_start, "")
        self._add_durations(window)
        self.box = self._new_box(window)
        self._lie_within_option()
        self._keep_to_time_limits(window)
        self._add_hint()

    def chosen(self, values: Sequence[int]) -> Expression:
        """The value of whichever choice is taken: a number if all agree, otherwise a variable."""
        if len(distinct := sorted(set(values))) == 1:
            return distinct[0]
        chosen = self.model.new_int_var_from_domain(cp_model.Domain.from_values(distinct), "")
        for value, choice in zip(values, self.choices, strict=True):
            self.model.add(chosen == value).only_enforce_if(choice.is_taken)
        return chosen

    def add_up(self, one: Expression, other: Expression, low: int, high: int) -> Expression:
        """A sum from `low` to `high` that has at most one variable, as an interval needs."""
        if isinstance(one, int) or isinstance(other, int):
            return one + other
        total = self.model.new_int_var(low, high, "")
        self.model.add(total == one + other)
        return total

    def option_in(self, solver: cp_model.CpSolver) -> int:
        """The row of the option that it takes in a solution, or NONE."""
        for option, rows, is_taken in self.choices:
            if solver.value(is_taken):
                return rows[int(solver.value(self.box.first) - option.first)]
        return NONE

    def _list_choices(self) -> list[Choice]:
        runs = list(_runs_of_options(self.problem, self.call, self.outages))
        if len(runs) == 1:
            return [Choice(*runs[0], self.placed)]
        choices = [Choice(*run, self.model.new_bool_var("")) for run in runs]
        self.model.add_exactly_one([*(choice.is_taken for choice in choices), ~self.placed])
        return choices

    def _add_durations(self, window: Window) -> None:
        """The work lasts its option's minutes, or longer in an outage. The stay covers it."""
        model, call, earliest = self.model, self.call, window.earliest_start
        minutes = [choice.option.minutes for choice in self.choices]
        besides = call.extra + 2 * call.mooring
        self.shortest_stay, longest = min(minutes) + besides, max(minutes) + besides
        self.latest_end = window.latest_start + longest
        self.work = self.minutes + call.extra
        if self.outages or self._may_wait:
            self.latest_end = max(window.latest_end, earliest + longest)
        if self.outages:
            self.work = model.new_int_var(min(minutes) + call.extra, self.latest_end - earliest, "")
            model.add(self.work >= self.minutes + call.extra)
        self.work_end = self.add_up(self.start + call.mooring, self.work, earliest, self.latest_end)
        self.stay, self.end = self.work + 2 * call.mooring, self.work_end + call.mooring
        if self._may_wait:
            self.stay = model.new_int_var(self.shortest_stay, self.latest_end - earliest, "")
            self.end = self.add_up(self.start, self.stay, earliest, self.latest_end)
            model.add(self.end >= self.work_end + call.mooring)

    def _new_box(self, window: Window) -> BoxVariables:
        model, call = self.model, self.call
        options = [choice.option for choice in self.choices]
        lowest, highest = min(o.low for o in options), max(o.high + o.width for o in options)
        left = model.new_int_var(lowest, max(o.high for o in options), "")
        has_cranes, last_crane = options[0].first != NONE, len(self.problem.cranes) - 1
        first = model.new_int_var(0, last_crane, "") if has_cranes else NONE
        travel = call.travel if call.handovers else 0
        self.margin = call.buffer_after + max(travel - 2 * call.mooring, 0)
        return BoxVariables(
            placed=self.placed,
            left=left,
            right=self.add_up(left, self.width, lowest, highest),
            first=first,
            last=self.add_up(first, self.crane_count - 1, 0, last_crane),
            start=self.start,
            until=self.end + self.margin,
            work_start=self.start + call.mooring,
            work_until=self.work_end + call.buffer_after + travel,
            has_cranes=has_cranes,
            may_idle=self._may_wait or call.mooring > 0,
            earliest=window.earliest_start,
            latest=min(self.latest_end, window.latest_end) + self.margin,
        )

    def _lie_within_option(self) -> None:
        """The box keeps to its option's positions, cranes and opening hours."""
        model, box = self.model, self.box
        for option, rows, is_taken in self.choices:
            limits = [model.add_linear_constraint(box.left, option.low, option.high)]
            if box.has_cranes:
                highest = option.first + len(rows) - 1
                limits.append(model.add_linear_constraint(box.first, option.first, highest))
            if option.opens > box.earliest:
                limits.append(model.add(self.start >= option.opens))
            if option.closes < self.latest_end:
                limits.append(model.add(self.end <= option.closes))
            for limit in limits:
                limit.only_enforce_if(is_taken)

    def _keep_to_time_limits(self, window: Window) -> None:
        """The stay ends within its limits, and begins and ends within the tides."""
        model, call = self.model, self.call
        model.add(self.end <= min(call.deadline, window.latest_end)).only_enforce_if(self.placed)
        if call.ends_no_sooner:
            model.add(self.end >= call.ends_no_sooner).only_enforce_if(self.placed)
        for moment, rows_from, rows_to in (
            (self.start, call.berthing_from, call.berthing_to),
            (self.end, call.leaving_from, call.leaving_to),
        ):
            if rows_from != rows_to:
                windows = self.problem.tides[rows_from:rows_to].tolist()
                tides = cp_model.Domain.from_intervals([[a, b - 1] for a, b in windows if a < b])
                model.add_linear_expression_in_domain(moment, tides).only_enforce_if(self.placed)

    def _add_hint(self) -> None:
        model, hint = self.model, self.hint
        model.add_hint(self.placed, hint.option != NONE)
        if len(self.choices) > 1:
            for choice in self.choices:
                model.add_hint(choice.is_taken, hint.option in choice.rows)
        if hint.option == NONE:
            return
        model.add_hint(self.start, hint.start)
        model.add_hint(self.box.left, hint.left)
        if self.box.has_cranes:
            model.add_hint(self.box.first, hint.first)
        if self._may_wait:
            model.add_hint(self.stay, hint.end - hint.start)
        if self.outages:
            model.add_hint(self.work, hint.work_until - self.margin - hint.work_start)


def _outages_within(problem: ProblemArrays, call: Record, window: Window) -> list[Record]:
    if problem.options[problem.modes[call.modes_from]["options_from"]]["first"] == NONE:
        return []
    outages = problem.outages
    overlaps = (outages["end"] > window.earliest_start) & (outages["start"] < window.latest_end)
    return to_namespaces(outages[overlaps])


def _runs_of_options(
    problem: ProblemArrays, call: Record, outages: Sequence[Record]
) -> Iterator[tuple[Record, range]]:
    """The first option and the rows of each `Choice`."""
    first_row = int(problem.modes[call.modes_from]["options_from"])
    options = to_namespaces(
        problem.options[first_row : problem.modes[call.modes_to - 1]["options_to"]]
    )
    rates = problem.cranes["rate"].tolist()

    def likeness(row: int) -> tuple[object, ...]:
        option = options[row - first_row]
        shifted = vars(option) | {"first": option.first - row, "last": option.last - row}
        sides = [
            (option.first < o.crane, option.last > o.crane) for o in outages if o.stuck != NONE
        ]
        is_hit = [option.first <= outage.crane <= option.last for outage in outages]
        rate = sum(rates[option.first : option.last + 1]) if any(is_hit) else None
        return shifted, sides, is_hit, rate

    for _, run in groupby(range(first_row, first_row + len(options)), likeness):
        rows = list(run)
        yield options[rows[0] - first_row], range(rows[0], rows[-1] + 1)


def fixed_boxes(box: Record, travel: int) -> Iterator[BoxVariables]:
    """Describe a box that stays where it is, once for each run of cranes with the same times.

    `travel` is the minutes of crane travel that its `work_until` does not include.
    """
    quay = quay_box(box.left, box.right, box.start, box.until, latest=box.until)
    if box.first == NONE:
        yield quay
        return
    for (joins, leaves), run in groupby(
        range(box.first, box.last + 1),
        lambda crane: (int(box.joins[crane % SLOTS]), int(box.leaves[crane % SLOTS])),
    ):
        if joins != NEVER:
            cranes, work = list(run), (box.work_start + joins, box.work_until - leaves + travel)
            yield replace(
                quay,
                first=cranes[0],
                last=cranes[-1],
                work_start=work[0],
                work_until=work[1],
                has_cranes=True,
                may_idle=work != (box.start, box.until),
            )


def quay_box(left: int, right: int, start: int, until: Expression, latest: int) -> BoxVariables:
    """A fixed stretch of quay without cranes, taken from `start` until `latest` at most."""
    return BoxVariables(
        placed=True,
        left=left,
        right=right,
        first=NONE,
        last=NONE,
        start=start,
        until=until,
        work_start=start,
        work_until=until,
        has_cranes=False,
        may_idle=True,
        earliest=start,
        latest=latest,
    )
