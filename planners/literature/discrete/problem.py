"""The discrete berth allocation problem (section 2.4), to and from the compiled form."""

import numpy as np

from planners.kernels.arrays import BOX, NONE, Schedule
from planners.kernels.jit import Floats, Integers
from planners.literature.discrete.kernels import DiscreteArrays, QueuePlans, serve
from planners.model.errors import Unsuitable
from planners.problem.compiler import CompiledProblem
from planners.problem.prices import dearest_hour
from planners.solvers.queues import berth_tables
from planners.solvers.schedules import reconstruct, sort_by_start

OVERRUN_HOURS = 1e6
"""A minute past a deadline costs so many of the dearest hours: being in time comes first."""
LAST_RANK = 2.0**45
"""A rank after any start."""


class DiscreteProblem:
    """Calls, and the berths that each may use: those where, alone, it would be in time.

    A call with no such berth is left out, and so is one that is not `wanted`; `rows` maps the rest
    to the compiled problem. Raises `Unsuitable` if the terminal or a call does not fit the model.
    """

    def __init__(self, compiled: CompiledProblem, wanted: Integers | None = None) -> None:
        if reason := _why_unsuitable(compiled):
            raise Unsuitable(f"{reason}; the method `search` fits any terminal")
        self._compiled, tables, calls = compiled, berth_tables(compiled), compiled.problem.calls
        earliest = np.maximum(calls["release"][:, None], tables.opens)
        allowed = (tables.option != NONE) & (earliest + tables.stay <= tables.latest_end)
        rows = np.flatnonzero(allowed.any(axis=1))
        self.rows = rows = rows if wanted is None else np.intersect1d(rows, wanted)
        self.allowed, self.earliest = allowed[rows], earliest[rows]
        self._option = tables.option[rows]
        self.size, self.berths = self.allowed.shape
        self.arrival = calls["release"][rows]
        self.arrival_rank = self.arrival.argsort(kind="stable").argsort()
        # The next berth that is allowed, going round.
        ring = (np.arange(self.berths)[:, None] + np.arange(self.berths)) % self.berths
        substitute = (np.arange(self.berths) + self.allowed[:, ring].argmax(axis=2)) % self.berths
        self.arrays = DiscreteArrays(
            calls=calls[rows],
            opens=tables.opens,
            stay=tables.stay[rows],
            latest_end=tables.latest_end[rows],
            off_position=tables.off_position[rows],
            substitute=np.ascontiguousarray(substitute),
            overrun_price=OVERRUN_HOURS * dearest_hour(compiled.terminal_index.terminal, calls),
        )

    def serve(self, berth: Integers, rank: Floats | Integers, evenly: bool = False) -> QueuePlans:
        """Make a plan for each row, in which every berth serves its calls by rank.

        Calls whose berth is NONE follow in order of arrival. Each takes the berth where it ends
        soonest or, with `evenly`, the one with the fewest calls.
        """
        return self._serve(
            berth, np.where(berth == NONE, LAST_RANK + self.arrival_rank, rank), evenly
        )

    def dispatch(self, rank: Integers) -> QueuePlans:
        """Make a plan for each row: by rank, each call takes the berth where it ends soonest."""
        return self._serve(np.full(rank.shape, NONE), rank, evenly=False)

    def fcfs(self) -> QueuePlans:
        """Make the one first-come-first-served plan."""
        return self.dispatch(self.arrival_rank[None])

    def draw(self, random: np.random.Generator, count: int) -> QueuePlans:
        """Draw plans with random berths and a random order."""
        shape = (count, self.size)
        return self.serve(random.integers(self.berths, size=shape), random.random(shape))

    def ends(self, plans: QueuePlans) -> Integers:
        """By plan and call, the minute at which it ends."""
        return np.asarray(plans.start + self.arrays.stay[np.arange(self.size), plans.berth])

    def overruns(self, plans: QueuePlans) -> Integers:
        """By plan and call, the minutes past its deadline or its berth's closing."""
        limits = self.arrays.latest_end[np.arange(self.size), plans.berth]
        return np.asarray(np.maximum(self.ends(plans) - limits, 0))

    def schedule(self, plans: QueuePlans, row: int = 0) -> Schedule:
        """Convert one plan to a schedule. A call that overruns gets any place left, or none."""
        plan, problem = take_rows(plans, [row]), self._compiled.problem
        is_late = self.overruns(plan)[0] > 0
        placements = np.zeros(len(problem.calls), BOX)
        placements["call"], placements["option"] = np.arange(len(placements)), NONE
        placements["option"][self.rows] = self._option[np.arange(self.size), plan.berth[0]]
        placements["left"] = problem.options["low"][placements["option"]]
        placements["start"][self.rows] = plan.start[0]
        placements = sort_by_start(placements)
        if is_late.any():
            # The others close up, and may make room.
            placements["option"][np.isin(placements["call"], self.rows[is_late])] = NONE
            placements["start"] = 0
        return reconstruct(self._compiled, placements)

    def _serve(self, berth: Integers, rank: Floats | Integers, evenly: bool) -> QueuePlans:
        orders = np.ascontiguousarray(rank.argsort(axis=1, kind="stable"))
        start, place = np.zeros((2, *berth.shape), np.int64)
        length = np.zeros((len(berth), self.berths), np.int64)
        plans = QueuePlans(berth.astype(np.int64, "C"), start, place, np.zeros(berth.shape), length)
        serve(self.arrays, plans, orders, np.zeros(self.berths, np.int64), evenly)
        return plans


def total_costs(plans: QueuePlans) -> Floats:
    """The cost of each plan."""
    return np.asarray(plans.cost.sum(axis=1))


def take_rows(plans: QueuePlans, rows: Integers | list[int]) -> QueuePlans:
    """Copy the plans in these rows."""
    return QueuePlans._make(part[rows] for part in plans)


def concatenate(*groups: QueuePlans) -> QueuePlans:
    """Join groups of plans into one."""
    return QueuePlans._make(map(np.concatenate, zip(*groups, strict=True)))


def cheapest(plans: QueuePlans, count: int = 1) -> QueuePlans:
    """The `count` cheapest plans, the cheapest first."""
    return take_rows(plans, total_costs(plans).argsort(kind="stable")[:count])


def placed_calls(schedule: Schedule) -> Integers:
    """The rows of the calls that have a place in a schedule, in rising order."""
    return np.sort(schedule["call"][schedule["option"] != NONE])


def _why_unsuitable(compiled: CompiledProblem) -> str | None:
    problem, quays = compiled.problem, compiled.terminal_index.terminal.quays
    options = problem.options
    berth_counts = options["berths_to"] - options["berths_from"]
    owners = np.searchsorted(problem.calls["modes_to"], options["mode"], side="right")
    if (berth_counts == 0).any():
        quay = quays[options["quay"][berth_counts.argmin()]]
        return f"it needs discrete berths, and quay {quay.id!r} is continuous"
    for is_wrong, message in (
        (berth_counts > 1, "it gives each call one berth, and call {!r} may take several"),
        (options["first"] != NONE, "it plans no cranes, and call {!r} needs them"),
    ):
        if is_wrong.any():
            return message.format(compiled.visits[owners[is_wrong.argmax()]].call.id)
    if len(problem.tides):
        return "it knows no tides, and the terminal has tide windows"
    if compiled.is_restricted:
        return "it knows no stops, gangs or limit on movements, and the terminal has some"
    # Berth hours on a continuous quay are fixed boxes too, but no call can use such a quay.
    if compiled.situation.closures or (problem.calls["target"] != NONE).any():
        return "it plans from scratch, and here are closures or promised starts"
    return None
