"""Carriers are sent their planned times as DCSA messages."""

from datetime import datetime

from tests.builders import call, minute
from tests.engine.feeds.messages import DAY, IMO, FeedDriver, uuid

OUTPUTS = [{"format": "dcsa-port-call"}, {"format": "dcsa-jit", "min_change_minutes": 60}]


def driver_with_outputs(outputs=OUTPUTS):
    calls = [call("A", DAY, minutes=600, imo=IMO)]
    return FeedDriver(calls, rules={"mooring_minutes": 20}, outputs=outputs)


def sent(driver):
    """The times in the last step, by classifier and event type."""
    events = (e for message in driver.published("~/dcsa/port-call") for e in message["events"])
    return {
        (e["timestamp"]["classifierCode"], e["portCallService"]["portCallServiceEventTypeCode"]): (
            minute(datetime.fromisoformat(e["timestamp"]["serviceDateTime"]))
        )
        for e in events
    }


def test_a_time_is_sent_when_it_has_moved_enough_since_it_was_last_sent():
    driver = driver_with_outputs()
    assert sent(driver) == {("REQ", "ARRI"): DAY, ("EST", "CMPL"): DAY + 620}
    assert len(driver.published("~/dcsa/jit")) == 2
    for late in (10, 15):
        driver.send("call.eta", call="A", eta=DAY + late)
        assert (minute(driver["A"].start), sent(driver)) == (DAY + late, {})
        driver.restart()
        assert not driver.step.messages
    driver.send("call.eta", call="A", eta=DAY + 16)
    assert sent(driver) == {("REQ", "ARRI"): DAY + 16, ("EST", "CMPL"): DAY + 636}
    assert driver.published("~/dcsa/jit") == []


def queue():
    calls = [call("A", 0, 600, minutes=DAY), call("B", 600, 600, minutes=DAY, imo=IMO)]
    return FeedDriver(calls, outputs=OUTPUTS)


def remarks(driver):
    """The remarks in the last step's JIT messages, which are all about B."""
    return [message.get("remark") for message in driver.published("~/dcsa/jit")]


def test_the_berth_time_carries_the_promise_and_when_to_arrive():
    driver = queue()
    planned = driver["B"]
    span = f"{planned.promise.earliest.isoformat()}/{planned.promise.latest.isoformat()}"
    remark = f"Berthing promised {span}; no need to arrive before {planned.arrive_by.isoformat()}"
    assert remarks(driver) == [remark, None]
    assert driver.published("~/dcsa/port-call")[1]["events"][0]["timestamp"]["remark"] == remark


def test_drift_is_not_sent_until_the_pilot_is_ordered_but_a_new_promise_is():
    driver = queue()
    driver.send("call.berthed", call="A")
    driver.send("call.arrived", call="B", now=600)
    driver.send("call.delayed", call="A", minutes=70, now=800)
    assert (minute(driver["B"].start), remarks(driver)) == (DAY + 70, [])
    driver.send("call.delayed", call="A", minutes=1, now=DAY - 100)
    assert len(remarks(driver)) == 2
    driver.send("call.delayed", call="A", minutes=900)
    assert remarks(driver)[0].endswith(driver["B"].promise.latest.isoformat())


def test_a_new_place_is_sent():
    driver = driver_with_outputs()
    driver.send("call.pinned", call="A", position_m=abs(driver["A"].position_m - 40))
    assert sent(driver) == {("REQ", "ARRI"): DAY}


def test_a_berthed_call_gets_only_its_completion_and_a_departed_one_is_forgotten():
    driver = driver_with_outputs()
    driver.send("call.berthed", call="A", at=DAY + 100, now=DAY + 100)
    assert sent(driver) == {("EST", "CMPL"): DAY + 720}
    assert "sent/A" in driver.records
    driver.send("call.departed", call="A", now=DAY + 700)
    assert (sent(driver), "sent/A" in driver.records) == ({}, False)


def test_an_update_carries_the_carriers_references_and_replies_to_its_eta():
    driver = driver_with_outputs()
    driver.dcsa(DAY + 200, call_id=5, ref="R5", eventID=uuid(6))
    berth, cargo = driver.published("~/dcsa/port-call")[0]["events"]
    assert berth["terminalCall"] == {"terminalCallID": uuid(5), "terminalCallReference": "R5"}
    assert berth["replyToEventID"] == uuid(6)
    assert berth["eventID"] != cargo["eventID"]


def test_an_output_that_is_added_later_starts_with_the_stored_plan():
    driver = driver_with_outputs(outputs=[])
    driver.settings = driver_with_outputs(
        [{"format": "dcsa-port-call", "berth_classifier": "PLN"}]
    ).settings
    driver.restart()
    assert (driver.step.plan, sent(driver)["PLN", "ARRI"]) == (None, DAY)


def test_our_own_updates_change_nothing_if_they_come_back():
    driver = driver_with_outputs()
    ours = [(f"dcsa-{n}", m) for n in ("port-call", "jit") for m in driver.published(f"~/dcsa/{n}")]
    assert [driver.receive(*message).reason[:8] for message in ours] == ["ignored:"] * 3
