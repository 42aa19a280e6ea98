"""Reads Fintraffic's Digitraffic: its port calls, and its AIS messages."""

from dataclasses import replace
from functools import partial

from adapters.standards import ais
from adapters.standards.json_node import JsonNode
from adapters.standards.reports import (
    FeedContext,
    FeedReport,
    VesselIdentity,
    read_each,
    references,
)
from adapters.standards.settings import Site


def read(message: JsonNode, context: FeedContext) -> list[FeedReport]:
    """Read the response of /api/port-call/v1/port-calls, one of its calls, or an AIS message."""
    fields = message.value if isinstance(message.value, dict) else {}
    if "portCalls" in fields or "portCallId" in fields:
        calls = message.items("portCalls" if "portCalls" in fields else "")
        return read_each(calls, partial(_read_port_call, context.site))
    return ais.read(message, context)


def _read_port_call(site: Site, call: JsonNode) -> FeedReport:
    call.require("portToVisit")
    report = FeedReport(
        port=call.code("portToVisit"),
        references=references(portnet=call.text("portCallId")),
        ship=VesselIdentity.parse(call.text("imoLloyds"), call.text("mmsi")),
    )
    area_codes = {code.upper() for code in site.areas}
    for area in call.items("portAreaDetails"):
        if not area_codes or area.code("portAreaCode") in area_codes:
            eta = None if area.time("ata") else area.time("eta")
            sent = area.time("etaTimestamp") or call.time("portCallTimestamp")
            ignored = None if eta else "it has no arrival still to come"
            return replace(report, eta=eta, sent=sent, ignored=ignored)
    return replace(report, ignored="it is for no area of this terminal")
