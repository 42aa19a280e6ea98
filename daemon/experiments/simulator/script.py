"""A simulated terminal in which given incidents happen at their times."""

from collections import deque
from collections.abc import Iterable
from datetime import datetime

from daemon.experiments.simulator.conditions import Conditions
from daemon.experiments.simulator.terminal import SimulatedTerminal
from planners.model import Call, Event, Terminal


class ScriptedTerminal(SimulatedTerminal):
    """Reports each of `incidents` at its `time`, and makes it come true. They come in order."""

    def __init__(
        self,
        terminal: Terminal,
        calls: Iterable[Call],
        start: datetime,
        seed: int = 0,
        conditions: Conditions | None = None,
        incidents: Iterable[Event] = (),
    ) -> None:
        super().__init__(terminal, calls, start, seed, conditions)
        self._script = deque(
            (terminal.moment(terminal.minute_up(event.time or start)), event) for event in incidents
        )

    def advance(self, until: datetime) -> list[Event]:
        """Advance to the next minute in which something happens, and return its events."""
        next_time, _ = self._script[0] if self._script else (until, None)
        if events := super().advance(min(until, next_time)):
            return events
        while self._script and self._script[0][0] <= self.now:
            _, incident = self._script.popleft()
            self.apply(incident)
            events.append(incident)
        return events
