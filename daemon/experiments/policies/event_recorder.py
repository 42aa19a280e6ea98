"""The events of one run, kept for a file."""

import math
from collections.abc import Sequence
from dataclasses import replace

from daemon.experiments.policies.closed_loop import ClosedLoop
from daemon.experiments.policies.study import Study, engine_settings
from planners.model import Call, Event, Terminal
from planners.model.events import CallAnnounced

EFFORT = 0.05
"""The port needs a sensible plan to follow, not the best."""


class _RecordedLoop(ClosedLoop):
    def __init__(self, study: Study, seed: int) -> None:
        super().__init__(study, seed, replace(engine_settings(EFFORT), buffers="none"))
        self.events: list[Event] = [
            CallAnnounced(
                id=f"schedule-{number}",
                time=self._port.now,
                call=call.id,
                **call.model_dump(exclude={"id"}, exclude_defaults=True),
            )
            for number, call in enumerate(self._port.schedule, 1)
        ]

    def _answer(self, news: list[Event]) -> None:
        self.events += news
        super()._answer(news)


def record_events(terminal: Terminal, calls: Sequence[Call], seed: int) -> list[Event]:
    """What a port that follows berthd's plans reports, from announcing the calls to the end."""
    loop = _RecordedLoop(Study(terminal, calls, review_hours=math.inf), seed)
    loop.run(lambda share: None)
    return loop.events
