"""How much effort the engine spends, and how it treats feeds."""

import math
from dataclasses import dataclass, field

from adapters.standards import Standards
from planners.model import Terminal
from planners.replanning.improvement import BufferMethod
from planners.solvers.budget import Budget

_BASELINE_MOVES_PER_CALL = 2000
_TIMED_BASELINE_MOVES_FACTOR = 10
"""A timed baseline also ends after so many times those moves, which spares a small terminal."""
_REOPTIMISE_MOVES_PER_CALL = 1000
_REPAIR_MOVES = 12_000
_REPAIR_BASE_CALLS = 100
"""Beyond this many calls, a repair's budget grows with the square root of their number."""
_MAX_BURST_FACTOR = 10
_STEADY_START_PRICES = {"change_start": 2, "change_start_per_hour": 0.25, "change_position": 1}


def with_steady_starts(terminal: Terminal) -> Terminal:
    """The terminal with the prices that suit an engine whose only promise is the start itself.

    Prices that the terminal gives stay as they are. No notice is needed, unless it asks for it.
    """
    costs, rules = terminal.costs, terminal.rules
    prices = {n: p for n, p in _STEADY_START_PRICES.items() if n not in costs.model_fields_set}
    notice = {} if "notice_minutes" in rules.model_fields_set else {"notice_minutes": 0}
    return terminal.model_copy(
        update={"costs": costs.model_copy(update=prices), "rules": rules.model_copy(update=notice)}
    )


@dataclass(frozen=True)
class EngineSettings:
    """The engine's search budgets, buffers and feeds."""

    baseline_seconds: float = 0.5
    """The time for a first plan."""
    repair_seconds: float = 0.012
    """The time for a repair after one event, with up to 100 calls."""
    reoptimise_seconds: float = 3.0
    """The time for one search in the background."""
    cp_sat_share: float = 0.7
    """The most that CP-SAT may take of the time in which a cheaper plan is sought. With 0, plans
    carry no bound."""
    buffers: BufferMethod = "simulated"
    """How buffers are sized: `none`, by `float` factors, or by `simulated` scenarios.

    Where promises are made, the simulated ones lie within those, and delay no start.
    """
    repeatable: bool = False
    """Whether searches count moves instead of seconds, so that results repeat."""
    effort: float = 1.0
    """A factor on the moves of repeatable searches."""
    seed: int = 0
    """The seed of all searches."""
    patience_seconds: float | None = None
    """The timeout of a repair. With one, a search that overruns, raises or breaks a rule gives way
    to the published plan shifted right. With None, its error is raised."""
    assesses_risk: bool = True
    """Whether plans carry their risk. No decision rests on it."""
    standards: Standards = field(default_factory=Standards)
    """How DCSA, AIS and Digitraffic messages are read, and which are sent."""

    @property
    def start_buffers(self) -> BufferMethod:
        """How the buffers that delay starts are sized."""
        return "none" if self.makes_promises and self.buffers == "simulated" else self.buffers

    makes_promises: bool = True
    """Whether calls get promises. Without them, see `with_steady_starts`."""

    def baseline(self, calls: int) -> Budget:
        """The budget for a first plan of this many calls."""
        moves = int(_BASELINE_MOVES_PER_CALL * calls * self.effort)
        if self.repeatable:
            return Budget(moves=moves)
        return Budget(self.baseline_seconds, _TIMED_BASELINE_MOVES_FACTOR * moves)

    def repair(self, calls: int, in_the_news: int) -> Budget:
        """The budget for a repair among so many calls, of which events named `in_the_news`."""
        size_factor = math.sqrt(max(1, calls / _REPAIR_BASE_CALLS))
        scale = size_factor * min(max(1, in_the_news), _MAX_BURST_FACTOR)
        if self.repeatable:
            # Repairs are short already, so they shrink only below half the usual effort.
            return Budget(moves=int(_REPAIR_MOVES * scale * min(1, 2 * self.effort)))
        return Budget(self.repair_seconds * scale)

    def reoptimisation(self, calls: int) -> Budget:
        """The budget for one search in the background, among this many calls."""
        moves = int(_REOPTIMISE_MOVES_PER_CALL * calls * self.effort)
        return Budget(moves=moves) if self.repeatable else Budget(self.reoptimise_seconds)
