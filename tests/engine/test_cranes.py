"""Cranes fail and return while vessels are worked."""

import pytest

from tests.builders import Driver, call, cranes, minute, stays, terminal


def shifts(assignment):
    return [(shift.crane, minute(shift.start), minute(shift.end)) for shift in assignment.cranes]


@pytest.fixture
def driver():
    """A is worked by both cranes at 30 moves an hour each, and B follows it."""
    calls = [call("A", 0, moves=600), call("B", 590, moves=600)]
    driver = Driver(terminal(cranes=cranes(2)), calls)
    driver.send("call.berthed", call="A")
    return driver


def test_the_remaining_moves_go_to_the_other_crane_and_later_calls_follow(driver):
    assert driver.send("crane.down", crane="QC2", now=300, indefinite=True).outcome == "replanned"
    assert shifts(driver["A"]) == [("QC1", 0, 900), ("QC2", 0, 300)]
    assert shifts(driver["B"]) == [("QC1", 900, 2100)]


def test_a_returned_crane_is_used_again(driver):
    driver.send("crane.down", crane="QC2", now=300, indefinite=True)
    driver.send("crane.up", crane="QC2", now=500)
    assert shifts(driver["A"]) == [("QC1", 0, 700), ("QC2", 0, 300), ("QC2", 500, 700)]
    assert shifts(driver["B"]) == [("QC1", 700, 1300), ("QC2", 700, 1300)]


def test_a_known_return_is_planned_for(driver):
    driver.send("crane.down", crane="QC2", now=300, until=500)
    assert stays(driver.plan) == {"A": (0, 700), "B": (700, 1300)}


def test_a_late_report_of_a_breakdown_corrects_the_work_done(driver):
    driver.send("crane.down", crane="QC2", now=400, at=300, indefinite=True)
    assert shifts(driver["A"]) == [("QC1", 0, 900), ("QC2", 0, 300)]


def test_reports_of_a_crane_may_come_in_either_order(driver):
    driver.send("crane.up", crane="QC2", now=520, time=500)
    assert driver.send("crane.down", crane="QC2", time=300).outcome == "stale"
    assert minute(driver["A"].end) == 700


def test_the_end_of_a_breakdown_does_not_cancel_planned_maintenance(driver):
    driver.send("crane.down", crane="QC2", at=700, until=800)
    driver.send("crane.down", crane="QC2", now=100)
    driver.send("crane.up", crane="QC2", now=120)
    assert ("QC2", 610, 700) in shifts(driver["B"])


def test_an_idle_crane_stands_in():
    driver = Driver(terminal(cranes=cranes(3)), [call("A", 0, moves=600, max_cranes=2)])
    driver.send("call.berthed", call="A")
    driver.send("crane.down", crane="QC2", now=300)
    assert (minute(driver["A"].end), len(driver["A"].crane_ids)) == (600, 3)


def test_a_vessel_that_berthed_during_a_breakdown_takes_the_crane_when_it_returns():
    driver = Driver(terminal(cranes=cranes(2)), [call("A", 200, moves=600)])
    driver.send("crane.down", crane="QC2")
    driver.send("call.berthed", call="A", now=200)
    driver.send("crane.up", crane="QC2", now=400)
    assert shifts(driver["A"]) == [("QC1", 200, 900), ("QC2", 400, 900)]


def test_with_every_crane_out_the_plan_says_so(driver):
    driver.send("crane.down", crane="QC1", now=300, indefinite=True)
    driver.send("crane.down", crane="QC2", indefinite=True)
    assert "no crane to finish" in driver.plan.warnings[0]
    assert "QC1, QC2" in driver.plan.unplaced[0].reason
    driver.send("crane.up", crane="QC1", now=400)
    assert stays(driver.plan) == {"A": (0, 1000), "B": (1000, 2200)}


def test_progress_moves_the_end(driver):
    driver.send("call.progress", call="A", moves_done=200, now=300)
    assert minute(driver["A"].end) == 700


def test_a_reported_end_stands_until_a_crane_fails(driver):
    driver.send("call.delayed", call="A", end=800, now=100)
    assert minute(driver["A"].end) == 800
    driver.send("crane.down", crane="QC2", now=700)
    assert minute(driver["A"].end) == 900


def test_a_vessel_that_berths_out_of_turn_is_given_a_crane():
    driver = Driver(
        terminal(500, cranes=cranes(2)), [call("A", 0, moves=600), call("B", 900, moves=600)]
    )
    driver.send("call.berthed", call="A", position_m=0)
    driver.send("call.berthed", call="B", position_m=250, now=300)
    assert shifts(driver["A"]) == [("QC1", 0, 900), ("QC2", 0, 300)]
    assert shifts(driver["B"]) == [("QC2", 300, 1200), ("QC1", 900, 1200)]


def test_no_crane_passes_one_that_is_stuck():
    calls = [call("A", 600, 100, moves=600, preferred_position_m=0)]
    driver = Driver(terminal(600, cranes=cranes(3), costs={"off_position": 1}), calls)
    driver.send("crane.down", crane="QC2", position_m=300, indefinite=True)
    assert (driver["A"].position_m, driver["A"].crane_ids) == (0, ("QC1",))
