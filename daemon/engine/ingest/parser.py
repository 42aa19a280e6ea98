"""From a payload to an event that makes sense at this terminal, or to the reason why not."""

import codecs
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import from_json

from adapters.standards import UnusableMessageError
from adapters.standards.cloudevents import parse_envelope
from daemon.engine.step import MAX_EVENT_BYTES
from planners.model import EVENT, Event, Quay, Terminal
from planners.model.errors import Fault, faults, suggestion
from planners.model.events import CallBerthed, CallPinned, CraneEvent, PlanAdopted, QuayEvent

EVENT_TYPES = frozenset(
    name for model in get_args(Event) for name in get_args(model.model_fields["type"].annotation)
)


class EventRejected(Exception):
    """The event cannot be used. Its id and type are given where they could be read."""

    def __init__(self, reason: str, event_id: str | None = None, kind: str | None = None) -> None:
        super().__init__(reason)
        self.event_id, self.kind = event_id, kind


def parse(payload: bytes, terminal: Terminal) -> Event:
    """The event, or a `EventRejected` that names the field."""
    return parse_with_source(payload, terminal)[0]


def parse_with_source(payload: bytes, terminal: Terminal) -> tuple[Event, str | None]:
    """With the source of its CloudEvents envelope, within which alone its id is unique."""
    if len(payload) > MAX_EVENT_BYTES:
        raise _oversized(payload)
    try:
        data = from_json(payload.removeprefix(codecs.BOM_UTF8))
    except ValueError as error:
        if "recursion limit" in str(error):
            raise EventRejected("payload: is JSON nested too deeply: the limit is 200") from None
        raise EventRejected(f"payload: is not JSON in UTF-8: {error}") from None
    try:
        envelope = parse_envelope(data)
    except UnusableMessageError as error:
        raise EventRejected(str(error), *_identity(data)) from None
    if envelope:
        data = envelope.to_event(EVENT_TYPES)
        if not isinstance(data, dict):
            raise EventRejected("data: should be one JSON object", envelope.id[:256])
    if not isinstance(data, dict):
        raise EventRejected("payload: should be one JSON object with a type")
    try:
        event = EVENT.validate_python(data)
        _check_against(terminal, event)
    except ValidationError as error:
        raise EventRejected("; ".join(faults_of_event(error)[:5]), *_identity(data)) from None
    except EventRejected as rejection:
        raise EventRejected(str(rejection), *_identity(data)) from None
    return event, envelope.source if envelope else None


def faults_of_event(error: ValidationError) -> list[str]:
    """Without the first step of each path: that is the event's type, which the sender knows."""
    return [str(Fault(fault.path[1:], fault.cause)) for fault in faults(error)]


def identity_of(payload: bytes) -> tuple[str | None, str | None]:
    """Its id and type, if they can be read without looking at anything else."""
    try:
        data = from_json(payload[:MAX_EVENT_BYTES].removeprefix(codecs.BOM_UTF8))
    except ValueError:
        data = None
    return _identity(data) if isinstance(data, dict) else (None, None)


def _oversized(payload: bytes) -> EventRejected:
    reason = f"payload: is too large: {len(payload):,} bytes, and the limit is {MAX_EVENT_BYTES:,}"
    try:
        # Reading a bounded part is often enough to tell the sender which event it was.
        data = from_json(payload[: 32 * MAX_EVENT_BYTES], allow_partial="trailing-strings")
    except ValueError:
        data = None
    if not isinstance(data, dict) or not data:
        return EventRejected(reason)
    largest = max(data, key=lambda key: len(str(data[key])))
    return EventRejected(f"{reason}; the largest field is {largest[:60]}", *_identity(data))


def _identity(data: dict[str, Any]) -> tuple[str | None, str | None]:
    event_id, kind = data.get("id"), data.get("type")
    return (
        str(event_id)[:256] if type(event_id) in (str, int) else None,
        kind if isinstance(kind, str) and kind in EVENT_TYPES else None,
    )


def _check_against(terminal: Terminal, event: Event) -> None:
    if isinstance(event, CraneEvent):
        rails = {crane.id: quay for quay in terminal.quays for crane in quay.cranes}
        if event.crane not in rails:
            raise EventRejected(
                f"crane: {event.crane!r} is unknown{suggestion(event.crane, rails)}"
            )
        _check_on_quay("position_m", event.position_m, [rails[event.crane]])
    elif isinstance(event, QuayEvent):
        quays = _quays(terminal, event.quay)
        _check_on_quay("from_m", event.from_m, quays)
        if event.to_m is not None and event.to_m <= (event.from_m or 0):
            raise EventRejected(
                f"to_m: {event.to_m:g} should be beyond from_m ({event.from_m or 0:g})"
            )
    elif isinstance(event, CallBerthed | CallPinned):
        _check_on_quay("position_m", event.position_m, _quays(terminal, event.quay))
    elif isinstance(event, PlanAdopted):
        for number, wish in enumerate(event.bookings):
            try:
                _check_on_quay("position_m", wish.position_m, _quays(terminal, wish.quay))
            except EventRejected as rejection:
                raise EventRejected(f"bookings[{number}].{rejection}") from None


def _quays(terminal: Terminal, quay_id: str | None) -> list[Quay]:
    quays = [quay for quay in terminal.quays if quay_id in (None, quay.id)]
    if not quays:
        hint = suggestion(quay_id or "", (quay.id for quay in terminal.quays))
        raise EventRejected(f"quay: {quay_id!r} is unknown{hint}")
    return quays


def _check_on_quay(field: str, metre: float | None, quays: list[Quay]) -> None:
    longest = max(quay.length_m for quay in quays)
    if metre is not None and metre >= longest:
        raise EventRejected(f"{field}: {metre:g} is not on the quay, which is {longest:g} m long")
