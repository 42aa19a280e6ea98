"""The master problem of the Benders decomposition (section 5.2): who follows whom, and where."""

import math
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from planners.kernels.jit import Floats, Integers
from planners.literature.discrete.cuts import BendersCut, costs_at
from planners.literature.discrete.kernels import QueuePlans
from planners.literature.discrete.problem import DiscreteProblem

MIN_UNIT, MAX_UNITS = 1e-4 / 60, 1e11
"""Costs are whole units, rounded down. The dearest call may cost at most so many."""
UNIT_TOLERANCE = 1e-4
"""Keeps a cost that is a whole number of units from being rounded down to the one below."""


class MasterProblem:
    """A CP-SAT model in which each berth makes a tour from a depot through its calls.

    An arc costs what its head would, if its tail started at its earliest. Each call has an estimate
    of the rest of its cost, which the cuts raise. `unit` is the cost that 1 in the objective means.
    """

    def __init__(self, problem: DiscreteProblem) -> None:
        self.model, self._problem, self._depot = cp_model.CpModel(), problem, problem.size
        latest = problem.earliest.max() + problem.arrays.stay.max(axis=1).sum()
        starts = np.full(problem.size, latest)
        max_cost = max(costs_at(problem, berth, starts).max() for berth in range(problem.berths))
        self.unit = MIN_UNIT * 10.0 ** math.ceil(
            math.log10(max(max_cost / MIN_UNIT / MAX_UNITS, 1))
        )
        max_extra = int(max_cost / self.unit) + 1
        self._arcs: list[dict[tuple[int, int], cp_model.IntVar]] = []
        self._extras = [self.model.new_int_var(0, max_extra, "") for _ in range(problem.size)]
        self._visits: list[list[cp_model.IntVar]] = [[] for _ in range(problem.size)]
        self._costs: list[cp_model.LinearExpr] = [*self._extras]
        self._cuts: set[BendersCut] = set()

    def add_berth(self) -> None:
        """Add the next berth's tour, and the limit on its workload (5.21)."""
        problem, model, berth, depot = self._problem, self.model, len(self._arcs), self._depot
        allowed, earliest = problem.allowed[:, berth], problem.earliest[:, berth]
        stay, latest_end = problem.arrays.stay[:, berth], problem.arrays.latest_end[:, berth]
        starts = np.vstack((np.maximum((earliest + stay)[:, None], earliest), earliest))
        possible = np.append(allowed, True)[:, None] & allowed & (starts + stay <= latest_end)
        np.fill_diagonal(possible, False)
        pairs, calls = np.argwhere(possible).tolist(), np.flatnonzero(allowed)
        arcs = {(tail, head): model.new_bool_var("") for tail, head in pairs}
        units = self._units(costs_at(problem, berth, starts)[possible]).tolist()
        self._costs.append(cp_model.LinearExpr.weighted_sum([*arcs.values()], units))
        self._arcs.append(arcs)
        if not len(calls):
            return
        visits = {call: model.new_bool_var("") for call in calls.tolist()}
        arcs |= {(call, depot): model.new_bool_var("") for call in (*visits, depot)}
        skips = [(call, call, ~visit) for call, visit in visits.items()]
        model.add_circuit([*((tail, head, arc) for (tail, head), arc in arcs.items()), *skips])
        for call, visit in visits.items():
            model.add_implication(visit, ~arcs[depot, depot])  # Or calls could form a ring.
            self._visits[call].append(visit)
        workload = cp_model.LinearExpr.weighted_sum([*visits.values()], stay[calls].tolist())
        model.add(workload <= int(latest_end[calls].max() - earliest[calls].min()))

    def close(self) -> None:
        """Finish the model once all berths are added: each call is at one, at the least cost."""
        for visits in self._visits:
            self.model.add_exactly_one(visits)
        self.model.minimize(cp_model.LinearExpr.sum(self._costs))

    def add_cut(self, cut: BendersCut) -> bool:
        """Add a cut. Return False if the model has it already, or cannot form its chain."""
        arcs = self._arcs[cut.berth]
        if cut in self._cuts or any(pair not in arcs for pair in pairwise(cut.chain)):
            return False
        self._cuts.add(cut)
        breaks = sum(1 - arcs[pair] for pair in pairwise(cut.chain))
        if math.isinf(cut.extra):
            self.model.add(breaks >= 1)
        else:
            extra = int(self._units(np.array(cut.extra)))
            self.model.add(self._extras[cut.chain[-1]] >= extra * (1 - breaks))
        return True

    def plan(self, values: Integers) -> QueuePlans:
        """The plan of a solution, given the values of all variables."""
        berths, places = np.zeros((2, 1, self._problem.size), np.int64)
        chosen = set(np.flatnonzero(values).tolist())
        for berth, arcs in enumerate(self._arcs):
            following = dict(pair for pair, arc in arcs.items() if arc.index in chosen)
            call, place = self._depot, 0
            while (call := following.get(call, self._depot)) != self._depot:
                berths[0, call], places[0, call], place = berth, place, place + 1
        return self._problem.serve(berths, places)

    def _units(self, costs: Floats) -> Integers:
        return np.floor(costs / self.unit + UNIT_TOLERANCE).astype(np.int64)
