"""The view of a revision: the JSON from which the dashboard draws its chart."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from adapters.http import schemas
from adapters.json_text import json_object
from daemon.analysis.waits import WaitExplainer, closure_view
from planners.model import Situation, Terminal
from planners.model.situation import FOREVER, maintenance
from planners.problem.precedence import Footprints
from planners.problem.terminal_index import TerminalIndex

PAST_MINUTES = 7 * 24 * 60
"""How long an outage stays in the view after it has ended."""


class RevisionSnapshot(NamedTuple):
    """What a view is built from. Nothing in it changes, so any thread may use it."""

    revision: int
    situation: Situation
    plan_json: str
    changes_json: str | None


class ViewBuilder:
    """Builds one terminal's views, on one thread. It calls `pause` between small pieces of work."""

    def __init__(self, terminal: Terminal, pause: Callable[[], None] = lambda: None) -> None:
        self.terminal_index, self._pause = TerminalIndex(terminal), pause
        self._footprints = Footprints(self.terminal_index)
        self._maintenance = {(outage.crane, outage.start) for outage in maintenance(terminal)}

    def build(self, snapshot: RevisionSnapshot) -> str:
        """Build the view, as the JSON of a `schemas.Picture`."""
        situation, waits = snapshot.situation, []
        self._pause()
        for wait in WaitExplainer(self.terminal_index, situation, self._footprints):
            waits.append(wait)
            self._pause()
        calls = (visit.call for visit in situation.visits.values())
        fields = {
            "outages": list(self._outages(situation)),
            "closures": [closure_view(situation, one) for one in situation.closures],
            "waits": waits,
            "drafts_m": {call.id: call.draft_m for call in calls if call.draft_m},
        }
        return json_object(fields, plan=snapshot.plan_json, changes=snapshot.changes_json or "null")

    def _outages(self, situation: Situation) -> Iterator[schemas.Outage]:
        terminal = situation.terminal
        for outage in situation.outages:
            if outage.end > situation.now - PAST_MINUTES:
                yield schemas.Outage(
                    crane=outage.crane,
                    quay=terminal.quays[self.terminal_index.crane_quay[outage.crane]].id,
                    start=terminal.moment(outage.start),
                    end=terminal.moment(outage.end) if outage.end < FOREVER else None,
                    stuck_at_m=outage.stuck_at_m,
                    planned=(outage.crane, outage.start) in self._maintenance,
                    assumed=outage in situation.assumed,
                )
