"""A revision tells what needs action from drift, and the plan advises the vessels that wait."""

from planners.model import Changes
from tests.builders import Driver, call, cranes, minute, terminal, window

DAY = 24 * 60
OVERRUNS = {"handling": {"kind": "uniform", "low": 1, "high": 1.4}}


def queue(first=600):
    calls = [call("A", first, minutes=600, priority=5), call("B", first + 100, minutes=600)]
    return Driver(terminal(uncertainty=OVERRUNS), calls)


def changes_of(driver):
    return {change.call: change for change in driver.step.changes.changes}


def test_a_start_that_slips_within_its_promise_is_drift_and_is_only_counted():
    driver = queue(first=0)
    promise = driver["B"].promise
    driver.send("call.berthed", call="A")
    assert driver.send("call.delayed", call="A", minutes=40).outcome == "replanned"
    change = changes_of(driver)["B"]
    assert (change.kind, change.needs_action, change.is_drift) == ("moved", (), True)
    assert change.before.promise == change.after.promise == promise
    assert driver.step.changes.headline == "A delayed by 40 min"
    assert driver.step.changes.summary == (
        "A delayed by 40 min: no action needed; 2 estimates drift by up to 40 min"
    )


def test_a_new_promise_needs_action_and_leads_the_summary():
    driver = queue(first=0)
    promise = driver["B"].promise
    driver.send("call.berthed", call="A")
    driver.send("call.delayed", call="A", minutes=600)
    change = changes_of(driver)["B"]
    assert (change.needs_action, change.is_drift, change.because_of) == (("promise",), False, "A")
    assert (change.before.promise, change.after.promise) == (promise, driver["B"].promise)
    summary = driver.step.changes.summary
    assert summary.startswith(
        "A delayed by 10 h: A ends 10 h later, so B starts 10 h later and is now promised "
    )
    assert "drift" not in summary


def test_a_promise_that_changes_alone_is_a_change_with_a_reason_and_moves_nothing():
    driver = Driver(terminal(uncertainty=OVERRUNS), [call("B", 4 * DAY, minutes=600)])
    result = driver.send(
        "call.announced", call="A", eta=2 * DAY, length_m=200, handling_minutes=2 * DAY
    )
    change = changes_of(driver)["B"]
    assert (result.outcome, change.kind, change.needs_action) == (
        "absorbed",
        "updated",
        ("promise",),
    )
    assert change.before.start == change.after.start
    assert change.before.promise.latest < change.after.promise.latest
    assert (change.reason, change.because_of) == ("A is now too likely to hold it up", "A")


def test_other_cranes_need_action_only_once_gangs_are_ordered():
    for eta, needed in ((300, True), (3 * DAY, False)):
        driver = Driver(terminal(cranes=cranes(2)), [call("A", eta, moves=300)])
        driver.send("crane.down", crane="QC2", until=9 * DAY)
        change = changes_of(driver)["A"]
        assert change.before.cranes != change.after.cranes
        assert (change.needs_action, change.is_drift) == (("cranes",) * needed, not needed)


def test_a_new_place_needs_action_and_so_does_a_start_for_which_the_pilot_is_ordered():
    driver = Driver(terminal(600), [call("A", 60, minutes=300)])
    driver.send("call.eta", call="A", eta=80)
    assert changes_of(driver)["A"].needs_action == ("start",)
    driver.send("call.pinned", call="A", position_m=abs(driver["A"].position_m - 50))
    assert changes_of(driver)["A"].needs_action == ("place",)


def test_changes_that_an_earlier_release_stored_are_not_taken_for_drift():
    stored = queue().step.changes.model_dump(
        exclude={"headline": True, "changes": {"__all__": {"needs_action", "is_drift"}}}
    )
    assert [change.is_drift for change in Changes.model_validate(stored).changes] == [False] * 2


def test_a_vessel_that_slows_down_to_its_arrive_by_keeps_its_start_and_its_promise():
    driver = queue()
    before = driver["B"]
    assert (driver["A"].arrive_by, minute(before.arrive_by)) == (None, 1170)
    assert driver.restart().plan is None
    driver.send("call.eta", call="B", eta=1170)
    assert (driver["B"].start, driver["B"].arrive_by) == (before.start, None)
    assert driver["B"].promise.latest == before.promise.latest


def giving_way(**site):
    calls = [call("cheap", 200, minutes=900), call("dear", 320, minutes=200, priority=9)]
    driver = Driver(terminal(**site), calls)
    assert driver["dear"].start < driver["cheap"].start
    return driver


def test_a_vessel_that_waits_at_a_free_berth_names_the_call_that_it_protects():
    driver = giving_way()
    assert (driver["cheap"].gives_way_to, driver["dear"].gives_way_to) == ("dear", None)
    assert queue()["B"].gives_way_to is None


def test_a_berth_is_not_free_while_it_is_closed_or_the_tide_is_out():
    assert giving_way(tides=[{"windows": [window(320, DAY * 2)]}])["cheap"].gives_way_to is None
    driver = giving_way()
    driver.send("quay.closed", quay="main", at=100, until=320)
    driver.send("call.eta", call="cheap", eta=190)
    assert driver["cheap"].gives_way_to is None


def test_a_departure_that_slips_by_hours_needs_action():
    driver = queue(first=0)
    driver.send("call.berthed", call="A")
    driver.send("call.delayed", call="A", minutes=180)
    assert changes_of(driver)["A"].needs_action == ()
    driver.send("call.delayed", call="A", minutes=181)
    assert changes_of(driver)["A"].needs_action == ("end",)
