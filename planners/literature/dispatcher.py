"""Placing calls one after another by a fixed rule, whatever the terminal's costs."""

from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import BOX, MODE, NONE, Mask
from planners.kernels.jit import Integers, Records, new_rng
from planners.literature.kernels.dispatch import ANY_CRANES, Chromosome, DispatchWorkspace, dispatch
from planners.problem.compiler import CompiledProblem


class PlacementRule(NamedTuple):
    """How a call chooses its place: by the least waiting + `stay_weight` * stay, in minutes.

    Of equal places it takes the one nearest the start of the quay, or nearest `either_end`.
    """

    stay_weight: float
    either_end: bool


EARLIEST_FINISH = PlacementRule(1.0, either_end=False)
EARLIEST_START = PlacementRule(1e-5, either_end=True)
"""The stay only breaks ties, so a call takes as many cranes as are free."""


def new_dispatch_workspace(compiled: CompiledProblem, either_end: bool = True) -> DispatchWorkspace:
    """Allocate what the `dispatch` kernel needs for this problem."""
    problem = compiled.problem
    options = problem.options[problem.modes["options_from"]]
    cranes = np.where(options["first"] == NONE, 0, options["last"] - options["first"] + 1)
    return DispatchWorkspace(
        mode_cranes=cranes,
        priced_calls=problem.calls,
        either_end=either_end,
        boxes=compiled.allocate_boxes(),
        found=np.zeros(1, BOX),
        narrowed=np.zeros(1, MODE),
        rng=new_rng(0),
    )


class Dispatcher:
    """Builds a plan call by call, in one thread.

    `boxes` are by call: where each lies, or would lie if it were placed next.
    """

    def __init__(self, compiled: CompiledProblem, rule: PlacementRule) -> None:
        calls = compiled.problem.calls.copy()
        calls["waiting"], calls["handling"], calls["exponent"] = 1, rule.stay_weight, 1
        calls["lateness"], calls["preferred"], calls["unplaced"] = 0, NONE, np.inf
        self._problem = compiled.problem._replace(calls=calls)
        self._workspace = new_dispatch_workspace(compiled, rule.either_end)
        self._trial_workspace = self._workspace._replace(boxes=compiled.allocate_boxes())
        self._genes = np.full(len(calls), ANY_CRANES), np.zeros(len(calls), np.int64)
        self._count = NONE
        self.boxes, self._trial = np.zeros(len(calls), BOX), np.zeros(len(calls), BOX)
        self.arrivals: Integers = calls["release"].copy()
        self.priorities = calls["priority"]
        self.by_arrival: Integers = self.arrivals.argsort(kind="stable")

    def place_all(self, order: Integers) -> Records:
        """Return a separate plan, as boxes by call, with all calls placed in this order."""
        boxes, genes = np.zeros(len(order), BOX), Chromosome(order, *self._genes)
        dispatch(self._problem, genes, boxes, self._trial_workspace, NONE, len(order))
        return boxes

    def reset(self) -> Integers:
        """Empty the plan. Return the calls that can be placed, in order of arrival."""
        self._count = NONE
        self._run(self.by_arrival, kept=0)
        return self._with_a_place(self.by_arrival)

    def place(self, call: int, waiting: Integers) -> Integers:
        """Add one of the waiting calls to the plan. Return the others that can still be placed."""
        others = waiting[waiting != call]
        self._run(np.concatenate(([call], others[self.overlaps(call, others)])), kept=1)
        return self._with_a_place(others)

    def place_from(self, minute: int, call: int) -> None:
        """Add a call to the plan, at this minute or later."""
        self._problem.calls["release"][call] = max(self.arrivals[call], minute)
        self._run(np.array([call]), kept=1)
        self._problem.calls["release"][call] = self.arrivals[call]

    def overlaps(self, call: int, others: Integers) -> Mask:
        """Which of the other calls overlap this one in time. Placing it cannot move the rest."""
        start, until = self.boxes["start"], self.boxes["until"]
        return np.asarray((start[others] < until[call]) & (until[others] > start[call]))

    def preview(self, order: Integers) -> Records:
        """By call, where the rest of `order` would lie if its first were added to the plan."""
        # As bytes, which is many times faster than field by field.
        self._trial_workspace.boxes.view(np.uint8)[:] = self._workspace.boxes.view(np.uint8)
        genes = Chromosome(order, *self._genes)
        dispatch(self._problem, genes, self._trial, self._trial_workspace, self._count, 1)
        return self._trial

    def _run(self, order: Integers, kept: int) -> None:
        genes = Chromosome(order, *self._genes)
        self._count = dispatch(self._problem, genes, self.boxes, self._workspace, self._count, kept)

    def _with_a_place(self, calls: Integers) -> Integers:
        return np.asarray(calls[self.boxes["option"][calls] != NONE])
