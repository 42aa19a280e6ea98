"""What `solve` and the rescheduler give back. Each prints in a line."""

from dataclasses import dataclass
from typing import Literal

from planners.arguments import wrong_type
from planners.model import Changes, Plan, Result
from planners.model.plan import Outcome

Status = Literal["optimal", "feasible", "partial"]
COST_PRECISION = 0.001
"""Costs and bounds are rounded to this, so two that differ by no more count as equal."""
_OUTCOMES: tuple[Outcome, ...] = ("rejected", "held", "replanned", "absorbed", "stale", "duplicate")
"""In order of how much they need the sender's attention."""


@dataclass(frozen=True, repr=False)
class SolveResult:
    """A checked plan, and what is known of its quality.

    Attributes:
        plan: The plan.
        runtime: The seconds that making and checking it took, without loading compiled code.
    """

    plan: Plan
    runtime: float

    @property
    def cost(self) -> float:
        """The cost of the placed calls by the terminal's `costs`, any buffers included."""
        return self.plan.kpis["cost"]

    @property
    def lower_bound(self) -> float | None:
        """A cost below which no plan places these same calls, or None if the method proves none.

        It holds for plans in whole minutes in which a call keeps one block of neighbouring cranes.
        """
        return self.plan.kpis.get("lower_bound")

    @property
    def status(self) -> Status:
        """Whether a call is unplaced ("partial"), else whether cost meets the bound ("optimal")."""
        if self.plan.unplaced:
            return "partial"
        bound = self.lower_bound
        is_proven = bound is not None and round(self.cost - bound, 3) <= COST_PRECISION
        return "optimal" if is_proven else "feasible"

    def __repr__(self) -> str:
        placed = len(self.plan.assignments)
        bound = "" if self.lower_bound is None else f", lower bound {self.lower_bound:,.2f}"
        return (
            f"<SolveResult {self.status}: cost {self.cost:,.2f}{bound},"
            f" {placed} of {placed + len(self.plan.unplaced)} calls placed"
            f" by {self.plan.cause.method} in {self.runtime:.2f} s>"
        )


@dataclass(frozen=True, repr=False)
class PlanUpdate:
    """The rescheduler's answer to events, to the passing of time, or to a re-optimisation.

    Attributes:
        plan: The plan afterwards.
        changes: What changed, call by call. If nothing did, its `summary` says why.
        results: The outcome and reason of each event, in the order in which they were sent.
    """

    plan: Plan
    changes: Changes
    results: tuple[Result, ...] = ()

    @property
    def outcome(self) -> Outcome | None:
        """What became of the event, or None if there was none.

        Of several events it is the first of these that any had: "rejected", "held", "replanned",
        "absorbed", "stale" and "duplicate".
        """
        return min((result.outcome for result in self.results), key=_OUTCOMES.index, default=None)

    @property
    def reason(self) -> str:
        """Why the first event with that outcome had it. Without an event, the changes' summary."""
        outcome = self.outcome
        reasons = (result.reason for result in self.results if result.outcome == outcome)
        return next(reasons, self.changes.summary)

    def __repr__(self) -> str:
        outcome = f" {self.outcome}," if self.outcome else ""
        return f"<PlanUpdate{outcome} revision {self.plan.revision}: {self.changes.summary}>"


def require_plan(argument: str, value: object) -> Plan:
    """Give a plan, or the plan of a result. Raises TypeError for anything else."""
    if isinstance(value, SolveResult | PlanUpdate):
        return value.plan
    if not isinstance(value, Plan):
        raise wrong_type(argument, "a Plan or a result", value, "read a file with read_plan")
    return value
