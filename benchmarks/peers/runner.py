"""Solving a peer's model, and keeping each plan that it finds on the way."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple, Protocol

from ortools.sat.python import cp_model

from benchmarks.sets import Instance
from planners.model import Assignment, Plan

WORKERS = 2


class Peer(Protocol):
    """A CP-SAT model of an instance."""

    name: str
    instance: Instance
    model: cp_model.CpModel

    def assignments(self, solution: Sequence[int]) -> Iterator[Assignment]:
        """Read a solution, which has a value for the index of each variable."""


class PeerResult(NamedTuple):
    """The seconds and value of each better plan, and whether the last is proven optimal."""

    incumbents: list[tuple[float, float]]
    proven: bool


class TimeGrid:
    """An instance's whole steps of time, from its first ETA."""

    def __init__(self, instance: Instance) -> None:
        self._origin = min(call.eta for call in instance.calls)
        self._step = timedelta(minutes=instance.step_minutes)

    def step(self, moment: datetime) -> int:
        """Rounded down."""
        return (moment - self._origin) // self._step

    def moment(self, step: int) -> datetime:
        """The start of this step."""
        return self._origin + step * self._step


class _SolutionRecorder(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[float, list[int]]] = []

    def on_solution_callback(self) -> None:
        self.found.append((self.wall_time, list(self.response_proto.solution)))


def run_peer(peer: Peer, seconds: float, first_only: bool = False) -> PeerResult:
    """Solve the peer's model. Building it and reading its plans are not counted in its time."""
    solver, recorder, instance = cp_model.CpSolver(), _SolutionRecorder(), peer.instance
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = WORKERS
    solver.parameters.stop_after_first_solution = first_only
    # CP-SAT would take Ctrl-C for its own stop, and a cut-off run would be recorded as whole.
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(peer.model, recorder)
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"{peer.name} calls {instance.name} {solver.status_name(status)}")
    incumbents, plan = [], None
    for found_at, solution in recorder.found:
        assignments = tuple(peer.assignments(solution))
        made_at = min(call.eta for call in instance.calls)
        plan = Plan(terminal=instance.terminal.id, made_at=made_at, assignments=assignments)
        incumbents.append((found_at, instance.value(plan)))
    if plan:
        instance.checked_value(plan)
    return PeerResult(incumbents, status == cp_model.OPTIMAL)
