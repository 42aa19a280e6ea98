"""`python -m benchmarks.rules.record` writes each example's `events.jsonl` again.

The log is of a week in which only the example's own incidents happen. It is made with the settings
of `berthd replay`, so that vessels berth where a replay plans them.
"""

import json
from collections.abc import Iterator, Sequence

from benchmarks.rules.examples import UNDISTURBED, ExampleLoop
from daemon.engine import EngineSettings
from daemon.examples import FOLDER, NAMES, read_example
from daemon.experiments.simulator.terminal import EVENT_ID_PREFIX
from planners.model import Event
from planners.model.events import CallEta, CallProgress

_PROGRESS_HOURS = range(8, 12)
"""Progress is reported every four hours. One report a day keeps the file readable."""


class _ShortLogLoop(ExampleLoop):
    """Neither logs nor passes on the events that would only lengthen the file."""

    def _handle(self, events: Sequence[Event]) -> None:
        if kept := list(filter(_is_kept, events)):
            super()._handle(kept)


def _is_kept(event: Event) -> bool:
    if isinstance(event, CallProgress):
        return event.time is not None and event.time.hour in _PROGRESS_HOURS
    return not (isinstance(event, CallEta) and (event.id or "").startswith(EVENT_ID_PREFIX))


def _record_week(name: str) -> Iterator[str]:
    example = read_example(name)
    loop = _ShortLogLoop(example, UNDISTURBED, settings=EngineSettings(repeatable=True))
    loop.run()
    lines = (FOLDER / name / "incidents.jsonl").read_text().splitlines()
    incidents = {event.id: line for event, line in zip(example.incidents, lines, strict=True)}
    for event in loop.events:
        fields = event.model_dump(mode="json", exclude_none=True)
        yield incidents.get(event.id) or json.dumps({"id": event.id, "type": event.type} | fields)


if __name__ == "__main__":
    for example_name in NAMES:
        recorded = "".join(f"{line}\n" for line in _record_week(example_name))
        (FOLDER / example_name / "events.jsonl").write_text(recorded)
