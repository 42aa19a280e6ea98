"""The inputs of a comparison of policies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from daemon.engine import EngineSettings
from daemon.experiments.simulator import Conditions
from planners.model import Call, Terminal

EFFORT = 0.1
LEAD_IN_MINUTES = 48 * 60
"""The first plan is made so long before the first ETA, so that every call has full notice."""

Progress = Callable[[float], None]
"""A callback that is given the share of the work that is done, from 0 to 1."""


def engine_settings(effort: float = EFFORT) -> EngineSettings:
    """Engine settings for a simulation: repeatable, without CP-SAT, and at reduced `effort`."""
    return EngineSettings(repeatable=True, cp_sat_share=0, effort=effort)


@dataclass(frozen=True)
class Study:
    """A terminal, its calls, and the conditions and settings under which they are simulated.

    `conditions` apply unless the terminal has an `[uncertainty]`. `engine` has the settings of the
    `berthd` policy; its `effort` also scales the searches of the others. `review_hours` is the
    simulated time between the engine's periodic searches for a better plan.
    """

    terminal: Terminal
    calls: Sequence[Call]
    conditions: Conditions = field(default_factory=Conditions)
    engine: EngineSettings = field(default_factory=engine_settings)
    review_hours: float = 6

    @property
    def calls_by_eta(self) -> list[Call]:
        """The calls in order of ETA."""
        return sorted(self.calls, key=lambda call: self.terminal.minute_up(call.eta))

    @property
    def start(self) -> int:
        """The minute of the first plan."""
        first = min((self.terminal.minute_up(call.eta) for call in self.calls), default=0)
        return max(first - LEAD_IN_MINUTES, 24 * 60)  # No event may be dated before 1970.
