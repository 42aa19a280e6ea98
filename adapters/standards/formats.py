"""The reader and the writer of each format, by its name in the settings."""

import codecs
from collections.abc import Sequence
from datetime import UTC

from pydantic_core import from_json, to_json

from adapters.standards import ais, cloudevents, digitraffic, jit, ovs, port_call
from adapters.standards.json_node import JsonNode, UnusableMessageError
from adapters.standards.reports import FeedContext, FeedReport, OutboundTimestamp
from adapters.standards.settings import Output, Site

MAX_MESSAGE_BYTES = 4 * 1024 * 1024
HINT_FORMATS = frozenset({"ais", "digitraffic"})
"""Formats that report every ship in range. They are used only for the ETA of a known call."""
_READERS = {
    "dcsa-port-call": port_call.read,
    "dcsa-jit": jit.read,
    "dcsa-ovs": ovs.read,
    "ais": ais.read,
    "digitraffic": digitraffic.read,
}
_WRITERS = {"dcsa-port-call": port_call.write, "dcsa-jit": jit.write}


def read_message(format_name: str, payload: bytes, context: FeedContext) -> list[FeedReport]:
    """Read a message into at least one report. What cannot be read is a report with a `fault`."""
    try:
        message = JsonNode(_parse_payload(payload), zone=context.now.tzinfo or UTC)
        return _READERS[format_name](message, context) or [FeedReport(ignored="it names no call")]
    except UnusableMessageError as error:
        return [FeedReport(fault=str(error))]


def write_timestamps(
    timestamps: Sequence[OutboundTimestamp], output: Output, site: Site
) -> list[str]:
    """Write the messages for one call's timestamps; none if the format cannot name the call."""
    return [to_json(body).decode() for body in _WRITERS[output.format](timestamps, output, site)]


def _parse_payload(payload: bytes) -> object:
    if len(payload) > MAX_MESSAGE_BYTES:
        sizes = f"{len(payload):,} bytes, and the limit is {MAX_MESSAGE_BYTES:,}"
        raise UnusableMessageError(f"payload: is too large: {sizes}")
    try:
        content = from_json(payload.removeprefix(codecs.BOM_UTF8))
    except ValueError as error:
        raise UnusableMessageError(f"payload: is not JSON in UTF-8: {error}") from None
    envelope = cloudevents.parse_envelope(content)
    return envelope.data if envelope else content
