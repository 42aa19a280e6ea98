"""One call's variables, and the rules that concern it alone."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from ortools.sat.python import cp_model

from planners.kernels.arrays import BAY_MM, NONE, ProblemArrays
from planners.kernels.jit import Record

Expression = Any
"""A number, or a linear expression of CP-SAT variables."""


def plain(record: Record) -> Record:
    """A row whose fields are attributes and Python numbers, which is what CP-SAT wants."""
    return SimpleNamespace(**dict(zip(record.dtype.names, record.item(), strict=True)))


@dataclass
class BoxVariables:
    """A box as CP-SAT sees it: variables for a free call, numbers for a fixed one."""

    placed: Expression
    left: Expression
    right: Expression
    first: Expression
    last: Expression
    start: Expression
    end: Expression
    work_start: Expression
    work_end: Expression
    craned: bool
    may_idle: bool
    """Whether it may hold the quay without its cranes."""
    earliest: int
    latest: int


class FreeCall:
    """A call that may take any of its options between `earliest` and `latest`."""

    def __init__(
        self,
        model: cp_model.CpModel,
        problem: ProblemArrays,
        box: Record,
        earliest: int,
        latest: int,
    ) -> None:
        self.model, self.problem, self.box = model, problem, plain(box)
        self.call = call = plain(problem.calls[self.box.call])
        rows = range(
            problem.modes[call.modes_from]["options_from"],
            problem.modes[call.modes_to - 1]["options_to"],
        )
        self.options = {row: plain(problem.options[row]) for row in rows}
        self.takes = {row: model.new_bool_var("") for row in rows}
        self.placed = model.new_bool_var("")
        model.add_exactly_one([*self.takes.values(), ~self.placed])
        earliest = max(earliest, call.release)
        latest = max(min(latest, call.deadline), earliest)
        options = self.options.values()
        lowest, highest = min(o.low for o in options), max(o.high + o.width for o in options)
        start, end, work_end = (model.new_int_var(earliest, latest, "") for _ in range(3))
        left, right = (model.new_int_var(lowest, highest, "") for _ in range(2))
        self.width, self.inset, self.first, self.last, self.minutes, self.origin = (
            self._chosen(field)
            for field in ("width", "inset", "first", "last", "minutes", "origin")
        )
        self._may_wait = call.leaving_from != call.leaving_to or call.ends_no_sooner > 0
        self.shape = BoxVariables(
            self.placed, left, right, self.first, self.last, start, end, start + call.mooring,
            work_end, next(iter(options)).first != NONE, self._may_wait or call.mooring > 0,
            earliest, latest,
        )  # fmt: skip
        self.stay = model.new_int_var(0, latest - earliest, "")
        model.add(end == start + self.stay)
        self.as_hinted = model.new_bool_var("")
        self._lies_within_its_option()
        self._works_then_leaves()
        self._avoids_outages()
        self._may_stay_as_hinted()

    def _chosen(self, field: str) -> Expression:
        values = {row: getattr(option, field) for row, option in self.options.items()}
        if len(distinct := set(values.values())) == 1:
            return distinct.pop()
        chosen = self.model.new_int_var_from_domain(
            cp_model.Domain.from_values(sorted(distinct)), ""
        )
        weighted = sum(values[row] * takes for row, takes in self.takes.items())
        self.model.add(chosen == weighted + min(distinct) * (1 - self.placed))
        return chosen

    def _lies_within_its_option(self) -> None:
        model, shape = self.model, self.shape
        model.add(shape.right == shape.left + self.width)
        for row, option in self.options.items():
            takes = self.takes[row]
            model.add_linear_constraint(shape.left, option.low, option.high).only_enforce_if(takes)
            if option.opens > shape.earliest:
                model.add(shape.start >= option.opens).only_enforce_if(takes)
            if option.closes < shape.latest:
                model.add(shape.end <= option.closes).only_enforce_if(takes)

    def _works_then_leaves(self) -> None:
        model, shape, call = self.model, self.shape, self.call
        work = shape.work_end - shape.work_start - self.minutes - call.extra
        model.add(work >= 0).only_enforce_if(self.placed)
        model.add(self.stay >= self.minutes + call.extra + 2 * call.mooring).only_enforce_if(
            self.placed
        )
        model.add(work == 0).only_enforce_if(self.placed, ~self.as_hinted)
        idle = shape.end - shape.work_end - call.mooring
        model.add(idle >= 0 if self._may_wait else idle == 0).only_enforce_if(self.placed)
        if call.ends_no_sooner:
            model.add(shape.end >= call.ends_no_sooner).only_enforce_if(self.placed)
        if call.deadline < shape.latest:
            model.add(self.placed == 0)
        for moment, rows_from, rows_to in (
            (shape.start, call.berthing_from, call.berthing_to),
            (shape.end, call.leaving_from, call.leaving_to),
        ):
            if rows_from != rows_to:
                windows = self.problem.tides[rows_from:rows_to].tolist()
                tides = cp_model.Domain.from_intervals([[a, b - 1] for a, b in windows if a < b])
                model.add_linear_expression_in_domain(moment, tides).only_enforce_if(self.placed)

    def _avoids_outages(self) -> None:
        """Here a stay keeps clear of its cranes' outages; only the search works through them."""
        model, shape = self.model, self.shape
        for outage in map(plain, self.problem.outages if shape.craned else ()):
            if outage.end <= shape.earliest or outage.start >= shape.latest:
                continue
            before, after = model.new_bool_var(""), model.new_bool_var("")
            model.add(shape.work_end <= outage.start).only_enforce_if(before)
            model.add(shape.work_start >= outage.end).only_enforce_if(after)
            during = [~before, ~after]
            for row, option in self.options.items():
                takes, hull = self.takes[row], shape.left + option.inset
                is_lost = not self.problem.cranes["rate"][outage.crane]
                if option.first <= outage.crane <= option.last and not is_lost:
                    model.add_bool_or([before, after, ~takes, self.as_hinted])
                bay = min(BAY_MM, option.length)
                if outage.stuck != NONE and option.first < outage.crane:
                    model.add(hull + bay <= outage.stuck).only_enforce_if(takes, *during)
                if outage.stuck != NONE and option.last > outage.crane:
                    last_bay = hull + option.length - bay
                    model.add(last_bay >= outage.stuck).only_enforce_if(takes, *during)

    def _may_stay_as_hinted(self) -> None:
        """So the hint stays feasible, even where it works through an outage."""
        model, shape, box = self.model, self.shape, self.box
        is_placed = box.option != NONE
        model.add_hint(self.placed, is_placed)
        for row, takes in self.takes.items():
            model.add_hint(takes, row == box.option)
        if not is_placed or not len(self.problem.outages):
            model.add(self.as_hinted == 0)
        else:
            model.add_hint(self.as_hinted, True)
            model.add_implication(self.as_hinted, self.takes[box.option])
            model.add(shape.start == box.start).only_enforce_if(self.as_hinted)
            model.add(shape.work_end == box.work_until).only_enforce_if(self.as_hinted)
        if is_placed:
            for variable, value in (
                (shape.start, box.start),
                (shape.end, box.end),
                (shape.left, box.left),
            ):
                model.add_hint(variable, value)


def fixed(box: Record) -> BoxVariables:
    """The shape of a box that stays where it is."""
    b = plain(box)
    return BoxVariables(
        True, b.left, b.right, b.first, b.last, b.start, b.until, b.work_start, b.work_until,
        b.first != NONE, (b.work_start, b.work_until) != (b.start, b.until), b.start, b.until,
    )  # fmt: skip
