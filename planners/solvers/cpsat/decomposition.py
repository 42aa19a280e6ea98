"""Improving and bounding a schedule with CP-SAT, one group of calls at a time.

A group is the calls that cost more than they would alone, with those that are in port at the same
time. A small group is solved as if there were no other calls, which bounds its cost. If the answer
runs into other calls they join the group, and it is solved again. A group that is too large for
that is improved in windows of a few calls with all others fixed, which gives no bound.
"""

from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import NONE, Mask, Schedule
from planners.kernels.jit import Floats, Integers, Records
from planners.problem.compiler import CompiledProblem
from planners.solvers.berthed_work import relax_berthed
from planners.solvers.bounds import TOLERANCE, BoundedSchedule, excess_costs, least_costs
from planners.solvers.budget import Budget
from planners.solvers.cpsat.compaction import build_compacted
from planners.solvers.cpsat.subproblems import (
    SubproblemResult,
    can_model,
    lower_penalties,
    solve_calls,
)
from planners.solvers.schedules import reconstruct, sort_by_call, total_cost
from planners.solvers.search import search

MAX_GROUP_CALLS, MAX_GROUP_CALLS_WITH_CRANES = 40, 20
"""Larger groups are seldom solved in a second."""
GROUP_SHARE, WINDOW_SHARE = 0.75, 0.2
"""The most of the remaining budget that one solve may take."""
FIRST_WINDOW_CALLS, WINDOW_GROWTH = 8, 1.5
"""Windows grow by this factor after each pass, and shrink by it when one is not solved."""
MAX_FAILURES = 2
"""After so many solves that end unfinished and with no gain, the search makes more of the time."""
HINT_SHARE = 0.1
"""The share of an exact solve's budget that goes to the search for its hint."""


def solve_exactly(
    compiled: CompiledProblem, budget: Budget, seed: int = 0
) -> tuple[Schedule, float]:
    """Solve the whole problem in one model, on two cores, starting from a short search.

    Calls that it cannot model stay as the search places them, each bounded as if it were alone.

    Returns:
        The best schedule found within the budget, and a lower bound on the cost of any plan that
        places the same calls.
    """
    is_modelled = can_model(compiled)
    if not is_modelled.all():
        found = search(compiled, budget.part(1 - is_modelled.mean() * (1 - HINT_SHARE)), seed)
        schedule, bound = improve_groups(compiled, found, budget.part(1.0), seed)
        return schedule, bound - total_cost(schedule[schedule["option"] == NONE])
    hint = search(compiled, budget.part(HINT_SHARE), seed)
    if not len(hint):
        return hint, 0.0
    groups = _GroupSolver(compiled, hint, budget.part(1.0), seed)
    groups.solve_alone(np.ones(len(hint), bool), share=1.0, workers=2)
    placed = groups.schedule[groups.schedule["option"] != NONE]
    return groups.result().schedule, total_cost(placed) - groups.gap()


def improve_groups(
    compiled: CompiledProblem, schedule: Schedule, budget: Budget, seed: int
) -> BoundedSchedule:
    """Improve and bound a schedule on one core. The result costs no more than `schedule`.

    Berthed vessels keep their cranes, but the bound holds for any that they might be given.
    It returns early once every group is solved, or after `MAX_FAILURES`.
    """
    groups = _GroupSolver(compiled, schedule, budget, seed)
    groups.improve()
    groups.allow_for_moving_cranes()
    return groups.result()


class _Proof(NamedTuple):
    """A lower bound on the cost of some calls, wherever the others go."""

    group: Mask
    bound: float


class _GroupSolver:
    """A schedule that CP-SAT is improving, and the bounds that it has proved.

    Masks and arrays go by call. Costs are those of `lower_penalties`.
    """

    def __init__(
        self, compiled: CompiledProblem, schedule: Schedule, budget: Budget, seed: int
    ) -> None:
        self._original, self._first = compiled, schedule
        self._compiled = lower_penalties(compiled, schedule)
        self._budget, self._seed, self._moves, self._failures = budget, seed, 0, 0
        self.schedule = reconstruct(self._compiled, schedule)
        self._least, self._can_model = least_costs(self._compiled), can_model(compiled)
        self._proofs: list[_Proof] = []  # Their groups share no call.
        problem = compiled.problem
        first_options = problem.modes["options_from"][problem.calls["modes_from"]]
        self._has_cranes = problem.options["first"][first_options] != NONE

    def result(self) -> BoundedSchedule:
        """The best schedule and its bound, at the problem's own prices."""
        best = min(self._first, reconstruct(self._original, self.schedule), key=total_cost)
        return BoundedSchedule(best, total_cost(best) - self.gap())

    def gap(self) -> float:
        """The most that a schedule which places the same calls could save."""
        excess, costs = excess_costs(self.schedule, self._least), self._boxes()["cost"]
        gap = excess.sum()
        for group, bound in self._proofs:
            gap -= max(excess[group].sum() - max(costs[group].sum() - bound, 0.0), 0.0)
        return float(gap)

    def improve(self) -> None:
        """Solve the groups that are small enough, dearest first. Then try windows in the rest."""
        unsolved = np.zeros(len(self.schedule), bool)
        for group in self._groups():
            if not self._is_proved(group):
                unsolved |= self._solve_group(group)
        self._improve_windows(unsolved & self._can_model)

    def allow_for_moving_cranes(self) -> None:
        """Bound the groups that meet berthed vessels again, as if those needed no cranes."""
        relaxed, situation = relax_berthed(self._compiled), self._compiled.situation
        if relaxed is self._compiled:
            return
        travel = situation.terminal.rules.crane_travel_minutes
        last_end = max(booking.end for booking in situation.berthed.values()) + travel
        is_near = self._compiled.problem.calls["release"] < last_end
        near = [proof.group for proof in self._proofs if is_near[proof.group].any()]
        self._proofs = [proof for proof in self._proofs if not is_near[proof.group].any()]
        for group in near:
            if not self._is_spent():
                result = self._run(relaxed, group, None, GROUP_SHARE)
                self._proofs.append(_Proof(group, result.bound))

    def solve_alone(self, group: Mask, share: float, workers: int = 1) -> Mask:
        """Solve a group without the other calls, and give those that its answer runs into."""
        boxes = self._boxes()
        result = self._solve(group, None, share, workers)
        bound = max(result.bound, self._bound_of(group))
        self._proofs = [proof for proof in self._proofs if not (proof.group & group).any()]
        self._proofs.append(_Proof(group, bound))
        promised = total_cost(boxes[~group]) + result.cost
        if total_cost(self.schedule) <= promised + TOLERANCE:
            return np.zeros_like(group)
        fields = ["option", "left", "start"]
        moved = result.placements[result.placements[fields] != boxes[group][fields]]
        meets = (boxes["start"][:, None] < moved["until"]) & (
            boxes["until"][:, None] > moved["start"]
        )
        return np.asarray(meets.any(axis=1) & ~group)

    def _solve_group(self, group: Mask) -> Mask:
        """Solve a group, which grows until its answer fits. Give its calls if that fails."""
        while not self._is_spent():
            for other, _ in self._proofs:
                group = group | other if (other & group).any() else group
            if not self._is_solvable(group):
                break
            met = self.solve_alone(group, GROUP_SHARE)
            if self._is_proved(group):
                return np.zeros_like(group)
            if not met.any():
                break
            # Every solve begins afresh, so one large step costs less than several small ones.
            busy_period = self._busy_periods_of(group | met)
            group = busy_period if self._is_solvable(busy_period) else group | met
        return group

    def _improve_windows(self, calls: Mask) -> None:
        """Solve the window around each of these calls, dearest first, with all others fixed.

        A pass that gains is followed by one with larger windows.
        """
        size, before = float(FIRST_WINDOW_CALLS), None
        while self.schedule is not before:
            before, untried = self.schedule, calls
            while not self._is_spent() and (urgency := untried * self._urgency()).max() > TOLERANCE:
                window = self._window_around(int(urgency.argmax()), round(size))
                if not self._solve(window, self._boxes()[~window], WINDOW_SHARE).is_solved:
                    size = max(size / WINDOW_GROWTH, 1)
                untried = untried & ~window
            size *= WINDOW_GROWTH

    def _window_around(self, call: int, size: int) -> Mask:
        """The call, and those whose stays are nearest to its time in port."""
        boxes, (arrives, leaves) = self._boxes(), self._times_in_port()
        distance = np.abs(boxes["start"] + boxes["until"] - arrives[call] - leaves[call])
        distance[call] = -1
        nearest = np.argsort(distance, kind="stable")
        return np.isin(np.arange(len(boxes)), nearest[self._can_model[nearest]][:size])

    def _solve(
        self, free: Mask, others: Records | None, share: float, workers: int = 1
    ) -> SubproblemResult:
        """Solve some calls, and keep the answer if it gains."""
        boxes, result = self._boxes(), self._run(self._compiled, free, others, share, workers)
        if result.cost < total_cost(boxes[free]) - TOLERANCE:
            found = build_compacted(self._compiled, result.placements, boxes[~free])
            if total_cost(found) < total_cost(self.schedule) - TOLERANCE:
                self.schedule = found
                return result
        self._failures += not result.is_solved
        return result

    def _run(
        self,
        compiled: CompiledProblem,
        free: Mask,
        others: Records | None,
        share: float,
        workers: int = 1,
    ) -> SubproblemResult:
        """Run CP-SAT for a share of the remaining budget."""
        budget = self._budget.rest(self._moves / (self._budget.moves or 1)).part(share)
        chosen = self._boxes()[free]
        result = solve_calls(compiled, chosen, others, self._least, budget, self._seed, workers)
        self._moves += result.moves
        return result

    def _groups(self) -> list[Mask]:
        """Each run of calls above their least cost, with their neighbours; dearest first."""
        (arrives, leaves), urgency = self._times_in_port(), self._urgency()
        groups: list[Mask] = []
        for call in sorted(np.flatnonzero(urgency > TOLERANCE), key=arrives.__getitem__):
            neighbours = (arrives < leaves[call]) & (leaves > arrives[call])
            while groups and (groups[-1] & neighbours).any():
                neighbours |= groups.pop()
            groups.append(neighbours)
        return sorted(groups, key=lambda group: -urgency[group].sum())

    def _busy_periods_of(self, group: Mask) -> Mask:
        """The calls around the group, as far as the nearest moments at which the port is empty."""
        arrives, leaves = self._times_in_port()
        order = np.argsort(arrives, kind="stable")
        finds_port_empty = arrives[order][1:] >= np.maximum.accumulate(leaves[order])[:-1]
        periods = np.zeros_like(order)
        periods[order[1:]] = np.cumsum(finds_port_empty)
        return np.isin(periods, periods[group])

    def _times_in_port(self) -> tuple[Integers, Integers]:
        """By call, from when to when it is in port. One that is left out stays like the longest."""
        boxes, arrives = self._boxes(), self._compiled.problem.calls["release"]
        longest_stay = max((boxes["until"] - boxes["start"]).max(), 1)
        return arrives, np.where(boxes["option"] == NONE, arrives + longest_stay, boxes["until"])

    def _urgency(self) -> Floats:
        """By call, what it costs above its least, or for being left out."""
        return np.asarray(self._boxes()["cost"] - self._least)

    def _bound_of(self, group: Mask) -> float:
        """The bound that is known for a group, which contains each proved one that it touches."""
        bound = self._least[group].sum()
        for other, own in self._proofs:
            if (other & group).any():
                bound += max(own - self._least[other].sum(), 0.0)
        return float(bound)

    def _boxes(self) -> Records:
        return sort_by_call(self.schedule)

    def _is_solvable(self, group: Mask) -> bool:
        limit = MAX_GROUP_CALLS_WITH_CRANES if self._has_cranes[group].any() else MAX_GROUP_CALLS
        return bool(self._can_model[group].all() and group.sum() <= limit)

    def _is_proved(self, group: Mask) -> bool:
        """Whether the group is part of one whose cost meets its bound."""
        costs = self._boxes()["cost"]
        return any(
            (other >= group).all() and costs[other].sum() <= bound + TOLERANCE
            for other, bound in self._proofs
        )

    def _is_spent(self) -> bool:
        return self._failures >= MAX_FAILURES or self._budget.share_used(self._moves) >= 1
