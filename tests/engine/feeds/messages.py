"""Messages in the port's formats, and an engine to send them to."""

import json

from daemon.engine import Engine, EngineSettings, Incoming
from daemon.settings_file import SettingsFile
from tests.builders import Driver, at, cranes, minute, terminal

IMO, OTHER_IMO, MMSI = "9000015", "9000027", "230000001"
HOUR, DAY = 60, 1440
HERE = {"locode": "FIHEL", "facility": "VUO", "names": ["Helsinki"]}


def uuid(number):
    return f"00000000-0000-4000-8000-{number:012}"


def iso(time):
    return at(time).isoformat()


def port_call(time=None, codes="BERTH ARRI EST", *, ref=None, call_id=None, imo=IMO, **more):
    """One Port Call 2.0 event. `more` may hold sent, port, omitted, and fields of the event."""
    service, kind, level = codes.split()
    call = {"terminalCallReference": ref, "terminalCallID": call_id and uuid(call_id)}
    event = {
        "portCall": {"UNLocationCode": more.pop("port", "FIHEL")},
        "terminalCall": {k: v for k, v in call.items() if v}
        | {"isOmitted": more.pop("omitted", False)},
        "portCallService": {
            "portCallServiceTypeCode": service,
            "portCallServiceEventTypeCode": kind,
        }
        | more.pop("service", {}),
        "vessel": {"vesselIMONumber": imo} | more.pop("vessel", {}),
    }
    if "sent" in more:
        event["eventUpdatedDateTime"] = iso(more.pop("sent"))
    if time is not None:
        event["timestamp"] = {"classifierCode": level, "serviceDateTime": iso(time)}
    return {"events": [event | more]}


def jit(time, codes="EST ARRI", **more):
    level, kind = codes.split()
    fields = {
        "publisher": {"partyName": "Carrier"},
        "publisherRole": "CA",
        "vesselIMONumber": IMO,
        "carrierServiceCode": "BAL1",
        "carrierVoyageNumber": "11N",
        "UNLocationCode": "FIHEL",
        "facilityTypeCode": "BRTH",
        "eventClassifierCode": level,
        "operationsEventTypeCode": kind,
        "eventDateTime": iso(time),
    }
    return {name: value for name, value in (fields | more).items() if value is not None}


def transport_call(ref, port="FIHEL", status=(), **times):
    """Times are named as EST_ARRI."""
    return {
        "transportCallReference": ref,
        "carrierImportVoyageNumber": "9999R",
        "location": {"locationType": "UNLO", "UNLocationCode": port},
        "statusCodes": list(status),
        "timestamps": [
            {"eventClassifierCode": name[:3], "eventTypeCode": name[4:], "eventDateTime": iso(time)}
            for name, time in times.items()
        ],
    }


def schedule(*calls, dummy=False):
    vessel = {
        "vesselOperatorSMDGLinerCode": "XYZ",
        "vesselIMONumber": IMO,
        "vesselName": "Amber Tern",
        "isDummyVessel": dummy,
        "transportCalls": list(calls),
    }
    return [{"carrierServiceName": "B", "carrierServiceCode": "BAL1", "vesselSchedules": [vessel]}]


def ais(eta, sent, **more):
    """As Digitraffic's vessel metadata."""
    due = at(eta)
    return {
        "timestamp": int(at(sent).timestamp() * 1000),
        "imo": int(IMO),
        "destination": "FI HEL",
        "eta": due.month << 16 | due.day << 11 | due.hour << 6 | due.minute,
    } | more


def aisstream(kind, mmsi, **body):
    meta = {"MMSI": mmsi, "time_utc": "2031-03-03 00:00:00.123456789 +0000 UTC"}
    return {"MessageType": kind, "MetaData": meta, "Message": {kind: {"Valid": True, **body}}}


def incoming(format_name, message, topic="", **delivery):
    payload = message if isinstance(message, bytes) else json.dumps(message).encode()
    return Incoming(payload, format=format_name, topic=topic, **delivery)


class FeedDriver(Driver):
    """A driver with feed settings, which remembers the journal's keys as a store would."""

    def __init__(self, calls=(), now=0, rules=None, **settings):
        standards = SettingsFile.model_validate({"port": HERE} | settings)
        self.settings = EngineSettings(repeatable=True, buffers="none", standards=standards)
        self.engine = Engine(terminal(900, rules, cranes=cranes(6)), self.settings)
        self.now, self.records, self.seen = now, {}, []
        self.keep(self.engine.start(at(now), calls))

    def keep(self, step):
        seen = [*self.seen, *(entry.key for entry in step.journal if entry.key)]
        super().keep(step)
        self.seen = seen
        return step

    def receive(self, format_name, message, now=None, **delivery):
        return self.burst(incoming(format_name, message, **delivery), now=now)[0]

    def dcsa(self, *arguments, now=None, **fields):
        return self.receive("dcsa-port-call", port_call(*arguments, **fields), now)

    def call(self, call_id):
        return self.engine.situation.visits[call_id].call

    @property
    def etas(self):
        return {key: minute(visit.call.eta) for key, visit in self.engine.situation.visits.items()}

    def published(self, topic):
        return [json.loads(payload) for name, payload in self.step.messages if name == topic]
