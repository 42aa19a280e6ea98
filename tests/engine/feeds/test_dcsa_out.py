from datetime import datetime

from tests.builders import call, minute
from tests.engine.feeds.messages import DAY, IMO, Harbour, uuid

OUTPUTS = [{"format": "dcsa-port-call"}, {"format": "dcsa-jit", "min_change_minutes": 60}]


def harbour(outputs=OUTPUTS):
    calls = [call("A", DAY, minutes=600, imo=IMO)]
    return Harbour(calls, rules={"mooring_minutes": 20}, outputs=outputs)


def sent(port):
    """The times in the last step, by classifier and event type."""
    events = (e for message in port.published("~/dcsa/port-call") for e in message["events"])
    return {
        (e["timestamp"]["classifierCode"], e["portCallService"]["portCallServiceEventTypeCode"]): (
            minute(datetime.fromisoformat(e["timestamp"]["serviceDateTime"]))
        )
        for e in events
    }


def test_a_time_is_sent_when_it_has_moved_enough_since_it_was_last_sent():
    port = harbour()
    assert sent(port) == {("REQ", "ARRI"): DAY, ("EST", "CMPL"): DAY + 620}
    assert len(port.published("~/dcsa/jit")) == 2
    for late in (10, 15):
        port.send("call.eta", call="A", eta=DAY + late)
        assert (minute(port["A"].start), sent(port)) == (DAY + late, {})
        port.restart()
        assert not port.step.messages
    port.send("call.eta", call="A", eta=DAY + 16)
    assert sent(port) == {("REQ", "ARRI"): DAY + 16, ("EST", "CMPL"): DAY + 636}
    assert port.published("~/dcsa/jit") == []


def test_a_berthed_call_gets_only_its_completion_and_a_departed_one_is_forgotten():
    port = harbour()
    port.send("call.berthed", call="A", at=DAY + 100, now=DAY + 100)
    assert sent(port) == {("EST", "CMPL"): DAY + 720}
    assert "sent/A" in port.records
    port.send("call.departed", call="A", now=DAY + 700)
    assert (sent(port), "sent/A" in port.records) == ({}, False)


def test_an_answer_carries_the_carriers_references_and_replies_to_its_eta():
    port = harbour()
    port.dcsa(DAY + 200, call_id=5, ref="R5", eventID=uuid(6))
    berth, cargo = port.published("~/dcsa/port-call")[0]["events"]
    assert berth["terminalCall"] == {"terminalCallID": uuid(5), "terminalCallReference": "R5"}
    assert berth["replyToEventID"] == uuid(6)
    assert berth["eventID"] != cargo["eventID"]


def test_an_output_that_is_added_later_starts_with_the_stored_plan():
    port = harbour(outputs=[])
    port.settings = harbour([{"format": "dcsa-port-call", "berth_classifier": "PLN"}]).settings
    port.restart()
    assert (port.step.plan, sent(port)["PLN", "ARRI"]) == (None, DAY)


def test_our_own_answers_change_nothing_if_they_come_back():
    port = harbour()
    ours = [(f"dcsa-{n}", m) for n in ("port-call", "jit") for m in port.published(f"~/dcsa/{n}")]
    assert [port.hear(*message).reason[:8] for message in ours] == ["ignored:"] * 3
