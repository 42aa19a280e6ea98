"""A revision as a chart needs it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from pydantic_core import to_json

from adapters.http import schemas
from daemon.analysis.waits import WaitExplainer, closure_view
from planners.model import Situation, Terminal
from planners.model.situation import FOREVER, maintenance
from planners.problem.precedence import Footprints
from planners.problem.terminal_index import TerminalIndex

PAST_MINUTES = 7 * 24 * 60


class RevisionSnapshot(NamedTuple):
    """What a picture is made from. Nothing in it changes, so any thread may have it."""

    revision: int
    situation: Situation
    plan_json: str
    changes_json: str | None


def merged(fields: dict[str, object], **written: str) -> str:
    """One JSON object, of some fields and of others that are JSON already: plans are large."""
    parts = [f'"{name}":{text}' for name, text in written.items()]
    return "{" + ",".join([*parts, to_json(fields).decode()[1:]])


class ViewBuilder:
    """Makes one terminal's pictures, on one thread. It calls `pause` between small pieces."""

    def __init__(self, terminal: Terminal, pause: Callable[[], None] = lambda: None) -> None:
        self.terminal_index, self._pause = TerminalIndex(terminal), pause
        self._footprints = Footprints(self.terminal_index)
        self._planned = {outage[:2] for outage in maintenance(terminal)}

    def build(self, snapshot: RevisionSnapshot) -> str:
        """A `Picture`, as JSON."""
        situation, waits = snapshot.situation, []
        self._pause()
        for wait in WaitExplainer(self.terminal_index, situation, self._footprints):
            waits.append(wait)
            self._pause()
        fields: dict[str, object] = {
            "outages": list(self._outages(situation)),
            "closures": [closure_view(situation.terminal, one) for one in situation.closures],
            "waits": waits,
            "drafts_m": {n: v.call.draft_m for n, v in situation.visits.items() if v.call.draft_m},
        }
        return merged(fields, plan=snapshot.plan_json, changes=snapshot.changes_json or "null")

    def _outages(self, situation: Situation) -> Iterator[schemas.Outage]:
        terminal = situation.terminal
        for crane, start, end, stuck_at_m in situation.outages:
            if end > situation.now - PAST_MINUTES:
                yield schemas.Outage(
                    crane=crane,
                    quay=terminal.quays[self.terminal_index.crane_quay[crane]].id,
                    start=terminal.moment(start),
                    end=terminal.moment(end) if end < FOREVER else None,
                    stuck_at_m=stuck_at_m,
                    planned=(crane, start) in self._planned,
                )
