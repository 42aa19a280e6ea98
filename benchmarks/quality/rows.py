"""What is measured on one instance."""

import math

from benchmarks.results import Measured
from benchmarks.sets import Reference


class Attempt(Measured):
    """One `solve`. `elapsed` includes compiling the problem, and writing and checking the plan."""

    budget: float
    elapsed: float
    value: float


class PeerRun(Measured):
    """`incumbents` are the seconds and value of each better plan."""

    name: str
    budget: float
    incumbents: list[tuple[float, float]]
    proven: bool

    def value(self, seconds: float = math.inf) -> float:
        """The best by then, which is infinite without a plan."""
        return min((value for at, value in self.incumbents if at <= seconds), default=math.inf)


class InstanceResult(Measured):
    """An instance's results."""

    name: str
    calls: int
    reference: float | None
    reference_kind: Reference | None
    attempts: list[Attempt]
    peer: PeerRun | None

    def value(self, budget: float) -> float:
        """What berthd found in so many seconds."""
        return next(attempt.value for attempt in self.attempts if attempt.budget == budget)
