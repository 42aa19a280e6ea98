"""What is simulated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from daemon.engine import EngineSettings
from daemon.experiments.simulator import Conditions
from planners.model import Call, Terminal

EFFORT = 0.25
LEAD_IN_MINUTES = 48 * 60
"""The first plan is made so long before the first ETA, so that every call gets a promise."""

Progress = Callable[[float], None]
"""Hears the share that is done."""


def engine_settings(effort: float = EFFORT) -> EngineSettings:
    """The daemon's settings as far as a simulation can afford them."""
    return EngineSettings(repeatable=True, cp_sat_share=0, effort=effort)


@dataclass(frozen=True)
class Study:
    """`conditions` apply unless the terminal has an `[uncertainty]`.

    `engine` is the `berthd` policy; its `effort` also scales the searches of the others.
    `review_hours` stands for the quiet minute after which the daemon looks for a better plan.
    """

    terminal: Terminal
    calls: Sequence[Call]
    conditions: Conditions = field(default_factory=Conditions)
    engine: EngineSettings = field(default_factory=engine_settings)
    review_hours: float = 6

    @property
    def calls_by_eta(self) -> list[Call]:
        """The calls by ETA."""
        return sorted(self.calls, key=lambda call: self.terminal.minute_up(call.eta))

    @property
    def start(self) -> int:
        """The minute of the first plan."""
        first = min((self.terminal.minute_up(call.eta) for call in self.calls), default=0)
        return max(first - LEAD_IN_MINUTES, 24 * 60)  # No event may be dated before 1970.
