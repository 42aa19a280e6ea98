"""Stops, gangs, tides and movements for vessels that have berthed, and shifting berth."""

import pytest

from planners.model import Terminal
from tests.builders import Driver, berths, call, cranes, minute, stays, terminal, window

DAY_AND_NIGHT = [
    {"from": "00:00", "to": "06:00", "gangs": 4},
    {"from": "06:00", "to": "12:00", "gangs": 2},
    {"from": "12:00", "to": "24:00", "gangs": 4},
]


def with_sections(port, **sections):
    return Terminal.model_validate(port.model_dump(exclude_unset=True) | sections)


def berth_all(port, *calls):
    driver = Driver(port, calls)
    for place, one in enumerate(calls):
        driver.send("call.berthed", 0, call=one.id, position_m=300 * place)
    return driver


def end_of(driver, name):
    return minute(driver[name].end)


def at_work(driver, name, time):
    return [s.crane for s in driver[name].cranes if minute(s.start) <= time < minute(s.end)]


WORK = [{"moves": 600}, {"moves_by_hold": [300, 300]}, {"minutes": 600}]


@pytest.mark.parametrize("work", WORK, ids=str)
def test_work_and_delays_run_on_working_minutes(work):
    stops = [{"from": "02:00", "to": "03:00"}, {"from": "11:30", "to": "12:30"}]
    driver = berth_all(with_sections(terminal(cranes=cranes(2)), stops=stops), call("A", **work))
    assert end_of(driver, "A") == 660
    driver.send("call.delayed", 300, call="A", minutes=60)
    assert end_of(driver, "A") == 780


@pytest.mark.parametrize("work", WORK, ids=str)
def test_a_stop_that_is_reported_afterwards_holds_up_the_work(work):
    driver = berth_all(terminal(cranes=cranes(2)), call("A", **work))
    driver.send("work.stopped", 300, at=100, until=220)
    assert end_of(driver, "A") == 720


@pytest.mark.parametrize("work", WORK, ids=str)
def test_a_stop_holds_up_an_end_that_was_reported_before_it(work):
    driver = berth_all(terminal(cranes=cranes(2)), call("A", **work))
    driver.send("call.delayed", 60, call="A", end=700)
    driver.send("work.stopped", 100, until=220)
    assert end_of(driver, "A") == 820


def test_a_gale_stops_the_work_and_the_departure():
    driver = berth_all(terminal(cranes=cranes(2)), call("A", moves=600))
    driver.send("work.stopped", 360, until=1080)
    assert end_of(driver, "A") == 1320
    driver.send("movements.stopped", 360, until=1500)
    assert end_of(driver, "A") == 1500
    assert at_work(driver, "A", 1400) == []


def test_cranes_follow_the_gangs_and_come_back():
    port = with_sections(terminal(cranes=cranes(4)), shifts=DAY_AND_NIGHT)
    driver = berth_all(port, call("A", moves=1500))
    assert [len(at_work(driver, "A", time)) for time in (100, 400, 800)] == [4, 2, 4]
    assert end_of(driver, "A") == 930
    before = driver["A"].cranes
    for now in (200, 400, 730):
        driver.send("call.announced", now, call=f"X{now}", eta=9000 + now, length_m=99, moves=9)
        assert driver["A"].cranes == before


def test_every_vessel_has_a_gang_before_any_has_a_second():
    driver = berth_all(
        terminal(900, cranes=cranes(6)),
        call("A", moves=1500, priority=50),
        call("B", moves=1500),
        call("C", minutes=300),
    )
    driver.send("gangs.set", 60, gangs=3, at=60, until=600)
    assert [len(at_work(driver, name, 100)) for name in "AB"] == [1, 1]
    assert [len(at_work(driver, name, 400)) for name in "AB"] == [2, 1]


def test_the_crane_whose_hold_is_done_is_the_one_to_lose_its_gang():
    port = terminal(rules={"hold_travel_minutes": 5}, cranes=cranes(3))
    driver = berth_all(port, call("A", moves_by_hold=[300, 100, 300]))
    assert at_work(driver, "A", 100) == ["QC1", "QC2", "QC3"]
    driver.send("gangs.set", 60, gangs=2, at=200, until=900)
    assert (sorted(at_work(driver, "A", 300)), end_of(driver, "A")) == (["QC1", "QC3"], 600)


def test_the_gangs_of_a_cargo_that_is_stopped_work_another():
    port = with_sections(
        terminal(900, cranes=cranes(6)), shifts=[{"from": "00:00", "to": "24:00", "gangs": 2}]
    )
    driver = berth_all(port, call("A", moves=600, cargo="paper"), call("B", moves=900))
    driver.send("work.stopped", 60, until=600, cargo="paper")
    assert [len(at_work(driver, name, 300)) for name in "AB"] == [0, 2]
    assert [len(at_work(driver, name, 700)) for name in "AB"] == [1, 1]


@pytest.mark.parametrize("work", WORK, ids=str)
@pytest.mark.parametrize("report", [{"end": 800}, {"minutes": 200}], ids=str)
def test_every_way_of_stating_an_end_waits_for_the_tide(work, report):
    tides = [{"windows": [window(0, 700), window(1000, 1100), window(1700, 1800)]}]
    driver = berth_all(terminal(cranes=cranes(2), tides=tides), call("A", **work))
    driver.send("call.delayed", 100, call="A", **report)
    assert end_of(driver, "A") == 1000
    driver.burst(now=1110)
    assert end_of(driver, "A") == 1700
    assert at_work(driver, "A", 1110) == []


def test_berthed_vessels_leave_in_turn_and_keep_their_turn():
    port = with_sections(terminal(900, cranes=cranes(6)), movements={"at_once": 1, "minutes": 60})
    driver = berth_all(port, *(call(name, moves=600) for name in "ABC"))
    for name in "BCA":
        driver.send("call.delayed", 100, call=name, end=2000)
    ends = {"B": 2000, "C": 2060, "A": 2120}
    assert {name: end_of(driver, name) for name in ends} == ends
    driver.send("call.departed", 2000, call="B")
    driver.send("crane.down", 2040, crane="QC6", until=2050)
    assert stays(driver.plan) == {"C": (0, 2060), "A": (0, 2120)}
    assert at_work(driver, "A", 2055) == []


def bulk_terminal():
    rates = [{"soy": 1500}, {"soy": 3000}]
    own = berths(300, 300, tonnes_per_hour=rates)
    return terminal(600, {"mooring_minutes": 30}, layout="discrete", berths=own)


def test_the_tonnes_that_are_left_go_at_the_berths_rate():
    driver = berth_all(bulk_terminal(), call("A", tonnes=60_000, cargo="soy"))
    driver.send("call.progress", 1800, call="A", tonnes_done=15_000)
    assert end_of(driver, "A") == 3630


def test_a_vessel_that_shifts_to_a_faster_berth_keeps_its_tonnes():
    driver = berth_all(bulk_terminal(), call("A", tonnes=60_000, cargo="soy"))
    driver.send("call.shifted", 1230, call="A", position_m=300)
    assert stays(driver.plan) == {"A": (0, 1230 + 60 + 600 + 30)}
    assert driver.restart().plan is None
    driver.send("call.shifted", 1590, call="A", position_m=0)
    assert stays(driver.plan) == {"A": (0, 1590 + 60 + 600 + 30)}


@pytest.mark.parametrize("work", WORK[:2], ids=str)
@pytest.mark.parametrize("cranes_move", ["by_hold", "never"])
def test_a_vessel_that_shifts_quay_gets_the_cranes_there(work, cranes_move):
    other = {"id": "east", "length_m": 300, "cranes": cranes(2, rate=15, prefix="E")}
    rules = {"mooring_minutes": 20, "cranes_move": cranes_move}
    driver = Driver(terminal(300, rules, more_quays=[other], cranes=cranes(2)), [call("A", **work)])
    driver.send("call.berthed", 0, call="A", quay="main", position_m=0)
    driver.send("call.shifted", 320, call="A", quay="east", position_m=50)
    assert (driver["A"].quay, stays(driver.plan)["A"]) == ("east", (0, 360 + 600 + 20))
    assert (at_work(driver, "A", 350), at_work(driver, "A", 360)) == ([], ["E1", "E2"])
    driver.send("crane.down", 400, crane="QC1")
    assert end_of(driver, "A") == 980


def test_a_vessel_that_shifts_past_another_takes_the_cranes_on_that_side():
    port = terminal(900, {"max_cranes_per_vessel": 2}, cranes=cranes(6))
    driver = Driver(port, [call("A", moves=600), call("B", moves=600)])
    driver.send("call.berthed", 0, call="A", position_m=0, cranes=["QC1", "QC2"])
    driver.send("call.berthed", 0, call="B", position_m=300, cranes=["QC3", "QC4"])
    driver.send("call.shifted", 300, call="A", position_m=600)
    assert stays(driver.plan) == {"A": (0, 600), "B": (0, 600)}
    assert (at_work(driver, "B", 300), at_work(driver, "A", 300)) == (
        ["QC3", "QC4"],
        ["QC5", "QC6"],
    )
