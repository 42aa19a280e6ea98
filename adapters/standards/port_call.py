"""DCSA Port Call 2.0: the body of POST /events, in and out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from adapters.standards import dcsa
from adapters.standards.dcsa import without_empty
from adapters.standards.json_node import JsonNode
from adapters.standards.reports import (
    FeedContext,
    FeedReport,
    OutboundTimestamp,
    VesselIdentity,
    read_each,
    references,
)
from adapters.standards.settings import Output, Site

_CARGO_KINDS = ("ladenUnits", "emptyUnits", "pluggedReeferUnits", "outOfGaugeUnits")
_SIZES = ("size20Units", "size40Units", "size45Units")
# DCSA's own example starts a BERTH service, although its prose has the vessel arrive.
_AT_BERTH = {"STRT": "ARRI", "CMPL": "DEPA"}


def read(message: JsonNode, context: FeedContext) -> list[FeedReport]:
    """Read `{"events": [...]}`, a list of events, or one event."""
    is_wrapped = isinstance(message.value, dict) and "events" in message.value
    return read_each(message.items("events" if is_wrapped else ""), _read_event, "eventID")


def _read_event(event: JsonNode) -> FeedReport:
    service, vessel = event.child("portCallService"), event.child("vessel")
    report = FeedReport(
        id=event.text("eventID"),
        sent=event.time("eventUpdatedDateTime"),
        port=event.code(
            "portCall.UNLocationCode", "portCallService.serviceLocation.UNLocationCode"
        ),
        facility=dcsa.smdg_facility(service.child("serviceLocation.facility")),
        references=references(
            terminal_call_id=(event.text("terminalCall.terminalCallID") or "").lower(),
            reference=event.text("terminalCall.terminalCallReference"),
            port_call_id=(event.text("portCall.portCallID") or "").lower(),
            port_visit=event.text("portCall.portVisitReference"),
        ),
        ship=VesselIdentity.parse(
            *map(vessel.text, ("vesselIMONumber", "vesselMMSINumber", "vesselName"))
        ),
        voyage=dcsa.voyage(event, "terminalCall.importVoyageNumberOrReference.carrierVoyageNumber"),
        service=event.text("terminalCall.serviceCodeOrReference.carrierServiceCode"),
        length_m=vessel.metres("lengthOverall", "vesselSizeUnit"),
        draft_m=vessel.metres("draft", "draftUnit"),
        note=dcsa.note(event.child("timestamp"), "remark"),
    )
    if event.flag("portCall.isOmitted"):
        return replace(report, omits="port", facility=None)
    if event.flag("terminalCall.isOmitted"):
        return replace(report, omits="call")
    if service.flag("isCanceled") or service.flag("isDeclined"):
        return replace(report, ignored="a service that is withdrawn leaves the call as it is")
    report = replace(report, moves=_moves(event.items("movesForecasts")))
    if event.get("timestamp") is None:
        if report.moves is None and not report.references and not any(report.ship):
            raise event.fault(("timestamp",), "is required, or movesForecasts, or an omission")
        return report
    timed = _with_timestamp(report, event)
    return report if timed.ignored and report.moves is not None else timed


def _with_timestamp(report: FeedReport, event: JsonNode) -> FeedReport:
    service = event.child("portCallService")
    service.require("portCallServiceTypeCode", "portCallServiceEventTypeCode")
    name = service.code("portCallServiceTypeCode") or ""
    kind = service.code("portCallServiceEventTypeCode") or ""
    if (time := event.time("timestamp.serviceDateTime")) is None:
        raise event.fault(("timestamp.serviceDateTime",), "is required")
    classifier = dcsa.classifier(event, "timestamp.classifierCode")
    if (place := service.code("facilityTypeCode")) not in (None, "BRTH"):
        return replace(report, ignored=f"a time at {place} is not a berth time")
    kind = _AT_BERTH.get(kind, kind) if name == "BERTH" else kind
    return dcsa.with_timestamp(report, name, kind, classifier, time)


def _moves(forecasts: Sequence[JsonNode]) -> float | None:
    """The moves over all carriers' forecasts. A total stands in place of its breakdown."""
    counts = [_by_size(forecast.child("restowUnits")) for forecast in forecasts]
    for forecast in forecasts:
        for units in map(forecast.child, ("loadUnits", "dischargeUnits")):
            total = _by_size(units.child("totalUnits"))
            kinds = (_by_size(units.child(kind)) for kind in _CARGO_KINDS)
            counts.append(_sum(kinds) if total is None else total)
    return _sum(counts)


def _by_size(units: JsonNode) -> float | None:
    total = units.number("totalUnits")
    return _sum(map(units.number, _SIZES)) if total is None else total


def _sum(counts: Iterable[float | None]) -> float | None:
    given = [count for count in counts if count is not None]
    return sum(given) if given else None


def write(timestamps: Sequence[OutboundTimestamp], output: Output, site: Site) -> list[object]:
    """Write one message, with an event for each of a call's times."""
    return [{"events": [_write_event(timestamp, output, site) for timestamp in timestamps]}]


def _write_event(timestamp: OutboundTimestamp, output: Output, site: Site) -> dict[str, object]:
    identifiers, is_berth = timestamp.identifiers, timestamp.kind == "berth"
    port = site.locode or identifiers.get("port", "")[:5]
    facility = site.facility and {"facilityCode": site.facility, "facilityCodeListProvider": "SMDG"}
    return without_empty(
        eventID=dcsa.event_uuid(timestamp),
        replyToEventID=is_berth and dcsa.carrier_uuid(timestamp, "eta_event"),
        eventUpdatedDateTime=timestamp.made_at.isoformat(timespec="seconds"),
        portCall=without_empty(
            portCallID=dcsa.carrier_uuid(timestamp, "port_call_id"),
            portVisitReference=identifiers.get("port_visit", "")[:50],
            UNLocationCode=port,
        ),
        terminalCall=without_empty(
            terminalCallID=dcsa.carrier_uuid(timestamp, "terminal_call_id"),
            terminalCallReference=identifiers.get("reference", timestamp.call_id)[:100],
            importVoyageNumberOrReference=without_empty(
                carrierVoyageNumber=identifiers.get("voyage")
            ),
        ),
        portCallService=without_empty(
            portCallServiceID=dcsa.own_uuid(timestamp, timestamp.kind),
            portCallServiceTypeCode="BERTH" if is_berth else "CARGO_OPERATIONS",
            portCallServiceEventTypeCode="ARRI" if is_berth else "CMPL",
            portCallPhaseTypeCode="INBD" if is_berth else "ALGS",
            facilityTypeCode="BRTH",
            serviceLocation=without_empty(
                locationName=timestamp.place[:100], UNLocationCode=port, facility=facility
            ),
        ),
        vessel=without_empty(
            vesselIMONumber=identifiers.get("imo"),
            vesselMMSINumber=identifiers.get("mmsi"),
            vesselName=(timestamp.vessel or "")[:50],
        ),
        timestamp=without_empty(
            classifierCode=output.berth_classifier if is_berth else "EST",
            serviceDateTime=timestamp.time.isoformat(timespec="seconds"),
            remark=dcsa.remark(timestamp),
        ),
    )
