"""Recording the events of one simulated run, for `berthd generate`."""

import math
from collections.abc import Sequence
from dataclasses import replace

from daemon.experiments.policies.closed_loop import ClosedLoop
from daemon.experiments.policies.study import Study, engine_settings
from planners.model import Call, Event, Terminal
from planners.model.events import CallAnnounced

EFFORT = 0.05
"""The simulated terminal needs a sensible plan to follow, not the best."""


class _RecordingLoop(ClosedLoop):
    def __init__(self, study: Study, seed: int) -> None:
        super().__init__(study, seed, replace(engine_settings(EFFORT), buffers="none"))
        self.events: list[Event] = [
            CallAnnounced(
                id=f"schedule-{number}",
                time=self._simulation.now,
                call=call.id,
                **call.model_dump(exclude={"id"}, exclude_defaults=True),
            )
            for number, call in enumerate(self._simulation.schedule, 1)
        ]

    def _handle(self, events: list[Event]) -> None:
        self.events += events
        super()._handle(events)


def record_events(terminal: Terminal, calls: Sequence[Call], seed: int) -> list[Event]:
    """Simulate a terminal that follows berthd's plans, and return every event that it reports.

    The list begins with the announcements of the calls that are known at the start.
    """
    loop = _RecordingLoop(Study(terminal, calls, review_hours=math.inf), seed)
    loop.run(lambda share: None)
    return loop.events
