"""Writing reports of which crane works which vessel into the state."""

from collections.abc import Sequence

from daemon.engine.ingest.batch import Verdict
from daemon.engine.ingest.parser import EventRejected
from daemon.engine.state.crane_assignments import STAY_MINUTES, CraneAssignment
from daemon.engine.state.facts import Stamp
from daemon.engine.state.terminal_state import TerminalState
from planners.model import Terminal
from planners.model.events import CallBerthed, CraneAssigned


def apply_crane_assigned(
    terminal: Terminal, state: TerminalState, event: CraneAssigned, stamp: Stamp
) -> Verdict:
    """Note which vessel a crane works. Raises `EventRejected` for one that takes no cranes."""
    facts = state.facts_of(event.call) if event.call else None
    if facts and facts.is_live and not facts.call.needs_cranes:
        raise EventRejected(f"call: {event.call} is not worked by quay cranes, as it has no moves")
    if facts and not facts.missing and not facts.is_live:
        return Verdict("noted", f"{event.call} has departed or is cancelled")
    if not assign_cranes(terminal, state, event, [event.crane], stamp):
        return Verdict("stale", f"a later report on {event.crane} is already known")
    if facts and "berthed" not in facts.facts:
        return Verdict("held", f"{event.call} has not berthed; this applies when it has")
    return Verdict("applied", "")


def assign_cranes(
    terminal: Terminal,
    state: TerminalState,
    event: CraneAssigned | CallBerthed,
    crane_ids: Sequence[str],
    stamp: Stamp,
) -> bool:
    """Put these cranes on the event's call, and return whether any had no later report."""
    reported_at, _ = stamp
    minute = int(reported_at // 60)
    start = terminal.minute_down(event.at) if event.at else minute
    is_complete = isinstance(event, CallBerthed)
    start += terminal.rules.mooring_minutes * is_complete  # Work begins once it has moored.
    end = max(start, minute, state.minute) + STAY_MINUTES
    known = state.crane_assignments
    newer = [one for one in crane_ids if one not in known or known[one].stamp < stamp]
    losing = {known[crane_id].call for crane_id in newer if crane_id in known}
    for crane_id, earlier in list(known.items()):
        if is_complete and earlier.call == event.call and earlier.stamp < stamp:
            del known[crane_id]
        elif earlier.call in losing:
            known[crane_id] = earlier._replace(is_complete=False)
    is_complete = is_complete and len(newer) == len(crane_ids)
    known |= dict.fromkeys(newer, CraneAssignment(stamp, event.call, start, end, is_complete))
    return bool(newer)
