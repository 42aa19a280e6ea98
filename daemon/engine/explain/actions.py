"""Telling the changes that someone has to act on from the drift of an estimate."""

from daemon.engine.state.bookings import crane_changes
from planners.model import Situation
from planners.model.plan import Action, Promise
from planners.model.situation import Booking

CRANE_ORDER_MINUTES = 12 * 60
"""Gangs are ordered a shift ahead. Until then, which cranes will work a vessel is an estimate."""
MAX_END_DRIFT_MINUTES = 3 * 60
"""If a berthed vessel's end moves by more, its pilot and its next port have to be told."""


def needed_actions(
    situation: Situation,
    call_id: str,
    bookings: tuple[Booking, Booking],
    promises: tuple[Promise | None, Promise | None],
) -> tuple[Action, ...]:
    """What has to be passed on of a call's change. Each pair is the old one and the new."""
    (old, new), (old_promise, promise) = bookings, promises
    terminal, ahead = situation.terminal, min(old.start, new.start) - situation.now
    shift = abs(new.start - old.start)
    is_berthed = situation.visits[call_id].alongside is not None
    if is_berthed:
        is_new_start = False  # It is a fact, and no order.
    elif promise is None:
        is_new_start = shift > 0  # Without a promise, the start is all that the carrier is told.
    else:
        is_new_start = ahead <= terminal.rules.notice_minutes
        is_new_start &= shift > terminal.buffers.on_time_minutes
    needs: dict[Action, bool] = {
        "promise": promise not in (None, old_promise),
        "place": not old.same_place(new),
        "cranes": ahead <= CRANE_ORDER_MINUTES and any(crane_changes(old, new)),
        "start": is_new_start,
        "end": is_berthed and abs(new.end - old.end) > MAX_END_DRIFT_MINUTES,
    }
    return tuple(action for action, is_needed in needs.items() if is_needed)
