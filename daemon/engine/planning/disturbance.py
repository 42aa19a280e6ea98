"""Finding where a repair should look: the calls that events named, and the times that came free."""

from collections.abc import Collection, Iterator

from planners.model import Situation
from planners.model.situation import Booking, Closure, Outage, Visit
from planners.solvers.repair import Disturbance


def find_disturbance(
    call_ids: Collection[str], before: Situation | None, after: Situation
) -> Disturbance:
    """The disturbance between two situations, given the calls that events were about."""
    return Disturbance(call_ids, list(_freed_times(call_ids, before, after)) if before else [])


def _freed_times(
    call_ids: Collection[str], before: Situation, after: Situation
) -> Iterator[tuple[int, int]]:
    """The spans, in minutes, in which quay or cranes may have come free."""
    now = after.now
    lifted: list[Outage | Closure] = [
        *(outage for outage in before.outages if outage not in after.outages),
        *(closure for closure in before.closures if closure not in after.closures),
    ]
    yield from ((max(period.start, now), period.end) for period in lifted if period.end > now)
    for call_id, booking in after.published.items():
        old, new = before.visits.get(call_id), after.visits.get(call_id)
        if new is None:
            yield max(booking.start, now), max(booking.end, now)
        elif new.alongside:
            yield from _freed_by_berthed(booking, new.alongside, now)
        elif old and call_id in call_ids and _may_leave_booking(old, new, booking, now):
            yield max(min(new.ready, booking.start), now), booking.end


def _freed_by_berthed(planned: Booking, actual: Booking, now: int) -> Iterator[tuple[int, int]]:
    if not planned.same_place(actual) or not set(planned.cranes) <= set(actual.cranes):
        yield now, planned.end
    elif actual.end < planned.end:
        yield actual.end, planned.end


def _may_leave_booking(old: Visit, new: Visit, booking: Booking, now: int) -> bool:
    """Whether more has happened to a waiting call than a delay that falls within its stay."""
    only_eta_changed = old.call.model_copy(update={"eta": new.call.eta}) == new.call
    is_earlier = max(new.ready, new.not_before, now) < max(old.ready, old.not_before, now)
    return is_earlier or not only_eta_changed or old.pin != new.pin or new.ready >= booking.end
