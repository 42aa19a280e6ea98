"""DCSA Just in Time Port Call 1.2: a Timestamp or an OperationsEvent in, and Timestamps out."""

from collections.abc import Sequence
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

_SERVICES = {None: "BERTH", "CRGO": "CARGO_OPERATIONS", "FAST": "ALL_FAST"}
_VOYAGES = ("carrierImportVoyageNumber", "importVoyageNumber", "carrierVoyageNumber")
_NO_SERVICE = "NA"


def read(message: JsonNode, context: FeedContext) -> list[FeedReport]:
    """One of either, or a list."""
    return read_each(message.items(), _read_timestamp, "timestampID", "eventID")


def _read_timestamp(stamp: JsonNode) -> FeedReport:
    stamp.require("operationsEventTypeCode")
    level = dcsa.classifier(stamp, "eventClassifierCode")
    kind, service = stamp.code("operationsEventTypeCode"), stamp.code("portCallServiceTypeCode")
    report = _read_call(stamp)
    if kind == "OMIT" and level == "ACT":
        return replace(report, omits="call")
    if kind == "CANC":
        return replace(report, ignored="a service that is cancelled leaves the call as it is")
    if (time := stamp.time("eventDateTime")) is None:
        raise stamp.fault(("eventDateTime",), "is required")
    # With no facility, an actual arrival or departure ends or starts the sea passage.
    unstated = "sea" if level == "ACT" and service is None else "BRTH"
    if (place := stamp.code("facilityTypeCode") or unstated) != "BRTH":
        return replace(report, ignored=f"a time at {place} is not a berth time")
    if stamp.code("publisherRole") == "TR" and level != "ACT":
        return replace(report, ignored="it is a terminal's own forecast")
    name = _SERVICES.get(service) or service or ""
    return dcsa.with_timestamp(report, name, kind or "", level, time)


def _read_call(stamp: JsonNode) -> FeedReport:
    call = stamp.child("transportCall") if stamp.get("transportCall") else stamp
    location, vessel = stamp.child("eventLocation"), call.child("vessel")
    imo = call.text("vesselIMONumber", "vessel.vesselIMONumber")
    return FeedReport(
        id=stamp.text("timestampID", "eventID"),
        sent=stamp.time("eventCreatedDateTime"),
        port=call.code("UNLocationCode", "location.UNLocationCode")
        or location.code("UNLocationCode"),
        facility=next(
            filter(None, map(dcsa.smdg_facility, (location, call, call.child("location")))), None
        ),
        references=references(
            reference=call.text("carrierTransportCallReference", "transportCallReference"),
            port_visit=call.text("portVisitReference"),
        ),
        ship=VesselIdentity.parse(imo, name=vessel.text("name", "vesselName")),
        voyage=dcsa.voyage(call, *_VOYAGES),
        service=call.text("carrierServiceCode"),
        length_m=vessel.metres("lengthOverall", "dimensionUnit"),
        draft_m=vessel.metres("draft", "dimensionUnit")
        or stamp.metres("vesselDraft", "vesselDraftUnit"),
        note=dcsa.note(stamp, "remark"),
    )


def write(answers: Sequence[OutboundTimestamp], output: Output, site: Site) -> list[object]:
    """A message for each time. The standard cannot name a vessel that has no IMO number."""
    return [
        _write_timestamp(answer, output, site) for answer in answers if "imo" in answer.identifiers
    ]


def _write_timestamp(answer: OutboundTimestamp, output: Output, site: Site) -> dict[str, object]:
    known, is_berth = answer.identifiers, answer.kind == "berth"
    return without_empty(
        timestampID=dcsa.event_uuid(answer),
        replyToTimestampID=is_berth and dcsa.carrier_uuid(answer, "eta_event"),
        eventCreatedDateTime=answer.made_at.isoformat(timespec="seconds"),
        publisher={"partyName": answer.terminal[:100]},
        publisherRole="TR",
        vesselIMONumber=known["imo"],
        carrierServiceCode=known.get("service", _NO_SERVICE)[:5],
        carrierVoyageNumber=known.get("voyage", dcsa.UNKNOWN_VOYAGE),
        carrierTransportCallReference=known.get("reference", answer.call_id)[:100],
        portVisitReference=known.get("port_visit", "")[:50],
        UNLocationCode=site.locode,
        eventLocation=without_empty(
            locationName=answer.place[:100].strip(),
            UNLocationCode=site.locode,
            facilitySMDGCode=site.facility,
        ),
        facilityTypeCode="BRTH",
        eventClassifierCode=output.berth_classifier if is_berth else "EST",
        operationsEventTypeCode="ARRI" if is_berth else "CMPL",
        portCallPhaseTypeCode="INBD" if is_berth else "ALGS",
        portCallServiceTypeCode=None if is_berth else "CRGO",
        eventDateTime=answer.time.isoformat(timespec="seconds"),
    )
