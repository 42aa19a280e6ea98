"""One call's CP-SAT variables, and the constraints that concern it alone."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from ortools.sat.python import cp_model

from planners.kernels.arrays import BAY_MM, NONE, ProblemArrays
from planners.kernels.jit import Record

Expression = Any
"""A number, or a linear expression of CP-SAT variables."""


def to_namespace(record: Record) -> Record:
    """Copy a record into an object whose attributes are Python numbers, which CP-SAT needs."""
    return SimpleNamespace(**dict(zip(record.dtype.names, record.item(), strict=True)))


@dataclass(kw_only=True)
class BoxVariables:
    """A box as CP-SAT sees it: variables for a free call, numbers for a fixed one."""

    placed: Expression  # 1 unless the call is left out
    left: Expression  # position
    right: Expression  # position
    first: Expression  # number of the first crane
    last: Expression  # number of the last crane
    start: Expression  # time from which it occupies the quay
    end: Expression  # time at which the quay is free again
    work_start: Expression  # time from which it occupies the cranes
    work_end: Expression  # time at which the cranes are free again
    has_cranes: bool
    may_idle: bool  # whether it may occupy the quay without its cranes
    earliest: int  # time: a lower bound on `start`
    latest: int  # time: an upper bound on `end`


class FreeCall:
    """A call that may take any of its options between the times `earliest` and `latest`.

    Making one adds its variables and constraints to the model. `hint` is its box in the schedule
    that is being improved, and `uses` has a Boolean variable for each row of its options.
    """

    def __init__(
        self,
        model: cp_model.CpModel,
        problem: ProblemArrays,
        hint: Record,
        earliest: int,
        latest: int,
    ) -> None:
        self.model, self.problem, self.hint = model, problem, to_namespace(hint)
        self.call = call = to_namespace(problem.calls[self.hint.call])
        rows = range(
            problem.modes[call.modes_from]["options_from"],
            problem.modes[call.modes_to - 1]["options_to"],
        )
        self.options = {row: to_namespace(problem.options[row]) for row in rows}
        self.uses = {row: model.new_bool_var("") for row in rows}
        self.placed = model.new_bool_var("")
        model.add_exactly_one([*self.uses.values(), ~self.placed])
        earliest = max(earliest, call.release)
        latest = max(min(latest, call.deadline), earliest)
        options = self.options.values()
        lowest, highest = min(o.low for o in options), max(o.high + o.width for o in options)
        start, end, work_end = (model.new_int_var(earliest, latest, "") for _ in range(3))
        left, right = (model.new_int_var(lowest, highest, "") for _ in range(2))
        self.width, self.inset, self.first, self.last, self.minutes, self.origin = (
            self._option_field(field)
            for field in ("width", "inset", "first", "last", "minutes", "origin")
        )
        self._may_wait = call.leaving_from != call.leaving_to or call.ends_no_sooner > 0
        self.box = BoxVariables(
            placed=self.placed,
            left=left,
            right=right,
            first=self.first,
            last=self.last,
            start=start,
            end=end,
            work_start=start + call.mooring,
            work_end=work_end,
            has_cranes=next(iter(options)).first != NONE,
            may_idle=self._may_wait or call.mooring > 0,
            earliest=earliest,
            latest=latest,
        )
        self.stay = model.new_int_var(0, latest - earliest, "")
        model.add(end == start + self.stay)
        self.as_hinted = model.new_bool_var("")
        self._lie_within_option()
        self._work_then_leave()
        self._avoid_outages()
        self._add_hint()

    def _option_field(self, field: str) -> Expression:
        """A field of whichever option is chosen: a number if all agree, otherwise a variable."""
        values = {row: getattr(option, field) for row, option in self.options.items()}
        if len(distinct := set(values.values())) == 1:
            return distinct.pop()
        chosen = self.model.new_int_var_from_domain(
            cp_model.Domain.from_values(sorted(distinct)), ""
        )
        weighted = sum(values[row] * uses for row, uses in self.uses.items())
        self.model.add(chosen == weighted + min(distinct) * (1 - self.placed))
        return chosen

    def _lie_within_option(self) -> None:
        """The box keeps to its option's positions and opening hours."""
        model, box = self.model, self.box
        model.add(box.right == box.left + self.width)
        for row, option in self.options.items():
            uses = self.uses[row]
            model.add_linear_constraint(box.left, option.low, option.high).only_enforce_if(uses)
            if option.opens > box.earliest:
                model.add(box.start >= option.opens).only_enforce_if(uses)
            if option.closes < box.latest:
                model.add(box.end <= option.closes).only_enforce_if(uses)

    def _work_then_leave(self) -> None:
        """The stay covers mooring and work, and begins and ends within the tides."""
        model, box, call = self.model, self.box, self.call
        work = box.work_end - box.work_start - self.minutes - call.extra
        model.add(work >= 0).only_enforce_if(self.placed)
        model.add(self.stay >= self.minutes + call.extra + 2 * call.mooring).only_enforce_if(
            self.placed
        )
        model.add(work == 0).only_enforce_if(self.placed, ~self.as_hinted)
        idle = box.end - box.work_end - call.mooring
        model.add(idle >= 0 if self._may_wait else idle == 0).only_enforce_if(self.placed)
        if call.ends_no_sooner:
            model.add(box.end >= call.ends_no_sooner).only_enforce_if(self.placed)
        if call.deadline < box.latest:
            model.add(self.placed == 0)
        for moment, rows_from, rows_to in (
            (box.start, call.berthing_from, call.berthing_to),
            (box.end, call.leaving_from, call.leaving_to),
        ):
            if rows_from != rows_to:
                windows = self.problem.tides[rows_from:rows_to].tolist()
                tides = cp_model.Domain.from_intervals([[a, b - 1] for a, b in windows if a < b])
                model.add_linear_expression_in_domain(moment, tides).only_enforce_if(self.placed)

    def _avoid_outages(self) -> None:
        """The work keeps clear of its cranes' outages; only the search can work through them."""
        model, box = self.model, self.box
        for outage in map(to_namespace, self.problem.outages if box.has_cranes else ()):
            if outage.end <= box.earliest or outage.start >= box.latest:
                continue
            before, after = model.new_bool_var(""), model.new_bool_var("")
            model.add(box.work_end <= outage.start).only_enforce_if(before)
            model.add(box.work_start >= outage.end).only_enforce_if(after)
            during = [~before, ~after]
            for row, option in self.options.items():
                uses, hull = self.uses[row], box.left + option.inset
                is_lost = not self.problem.cranes["rate"][outage.crane]
                if option.first <= outage.crane <= option.last and not is_lost:
                    model.add_bool_or([before, after, ~uses, self.as_hinted])
                bay = min(BAY_MM, option.length)
                if outage.stuck != NONE and option.first < outage.crane:
                    model.add(hull + bay <= outage.stuck).only_enforce_if(uses, *during)
                if outage.stuck != NONE and option.last > outage.crane:
                    last_bay = hull + option.length - bay
                    model.add(last_bay >= outage.stuck).only_enforce_if(uses, *during)

    def _add_hint(self) -> None:
        """Hint at the present box, and keep that feasible even if it works through an outage."""
        model, box, hint = self.model, self.box, self.hint
        is_placed = hint.option != NONE
        model.add_hint(self.placed, is_placed)
        for row, uses in self.uses.items():
            model.add_hint(uses, row == hint.option)
        if not is_placed or not len(self.problem.outages):
            model.add(self.as_hinted == 0)
        else:
            model.add_hint(self.as_hinted, True)
            model.add_implication(self.as_hinted, self.uses[hint.option])
            model.add(box.start == hint.start).only_enforce_if(self.as_hinted)
            model.add(box.work_end == hint.work_until).only_enforce_if(self.as_hinted)
        if is_placed:
            for variable, value in (
                (box.start, hint.start),
                (box.end, hint.end),
                (box.left, hint.left),
            ):
                model.add_hint(variable, value)


def fixed_box(record: Record) -> BoxVariables:
    """Describe a box that stays where it is."""
    box = to_namespace(record)
    return BoxVariables(
        placed=True,
        left=box.left,
        right=box.right,
        first=box.first,
        last=box.last,
        start=box.start,
        end=box.until,
        work_start=box.work_start,
        work_end=box.work_until,
        has_cranes=box.first != NONE,
        may_idle=(box.work_start, box.work_until) != (box.start, box.until),
        earliest=box.start,
        latest=box.until,
    )
