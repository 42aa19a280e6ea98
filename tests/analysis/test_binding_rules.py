"""Waits, changes and what-ifs name the rule that binds."""

import pytest

from adapters.http.schemas import Picture
from daemon.analysis.choices import find_choices
from daemon.analysis.view import RevisionSnapshot, ViewBuilder
from planners.solvers.budget import Budget
from tests.analysis.test_analysis import wait_of, what_if
from tests.builders import Driver, at, call, cranes, event, minute, stays, terminal, window
from tests.engine.test_restriction_events import heights, port

NIGHT = {"from": "00:00", "to": "06:00"}


def roster(gangs):
    return [{"from": "00:00", "to": "24:00", "gangs": gangs}]


def reasons(driver):
    return {change.call: change.reason for change in driver.step.changes.changes}


@pytest.mark.parametrize(
    ("tide_opens", "expected"),
    [
        (200, ("ban", "A waits for the ban on vessels over 150 m to end at 06:00")),
        (400, ("tide", "A waits for the tide at 06:40")),
    ],
)
def test_of_a_ban_and_the_tide_the_later_one_is_named(tide_opens, expected):
    base = terminal(tides=[{"windows": [window(tide_opens, 900)]}])
    bans = {"bans": [NIGHT | {"length_over_m": 150}]}
    assert wait_of(Driver(port(base, movements=bans), [call("A", minutes=60)]), "A") == expected


def test_fog_is_named_in_the_wait_and_the_change_and_the_call_goes_back_when_it_lifts():
    driver = Driver(terminal(), [call("A", 200, minutes=60)])
    driver.send("movements.stopped", cause="fog")
    assert reasons(driver) == {"A": "movement of vessels is stopped for fog, assumed until 04:00"}
    sentence = "A waits for movements to resume after fog, assumed at 04:00"
    assert wait_of(driver, "A") == ("movement_stop", sentence)
    driver.send("movements.resumed", now=150)
    assert stays(driver.plan) == {"A": (200, 260)}


def test_the_limit_on_movements_is_named():
    limited = port(terminal(600), movements={"at_once": 1, "minutes": 45})
    driver = Driver(limited, [call("A", minutes=300), call("B", 10, minutes=600)])
    sentence = "B waits for pilots and tugs at 00:45 (at most 1 may berth or leave in 45 min)"
    assert wait_of(driver, "B") == ("movement_limit", sentence)
    assert driver["B"].gives_way_to is None


def test_a_vessel_that_comes_early_waits_for_its_cargo():
    driver = Driver(terminal(), [call("A", 1200, minutes=60, not_before=at(1200))])
    driver.send("call.arrived", call="A", now=60)
    assert stays(driver.plan) == {"A": (1200, 1260)}
    sentence = "A waits for its cargo, which is not ready before 20:00"
    assert wait_of(driver, "A") == ("not_before", sentence)


def test_a_wait_for_the_only_gang_is_named():
    calls = [call("A", minutes=120), call("B", 10, minutes=600)]
    driver = Driver(port(terminal(600), shifts=roster(1)), calls)
    assert wait_of(driver, "B") == ("gangs", "B waits for gangs at 02:00")


def test_the_order_of_arrival_is_named():
    calls = [call("LONG", 10, minutes=900), call("SHORT", 20, minutes=30)]
    driver = Driver(terminal(rules={"order": "arrival"}), calls)
    assert wait_of(driver, "SHORT")[1].endswith("; LONG was ready first")


def test_a_contract_window_is_named():
    calls = [
        call("LATE", 600, minutes=300, contract_start=at(0)),
        call("PROMPT", 660, minutes=600, contract_start=at(660)),
    ]
    sentence = wait_of(Driver(terminal(), calls), "LATE")[1]
    assert "PROMPT is on its berth window, and it has missed its berth window by" in sentence


def test_a_gale_holds_up_the_berthed_vessel_and_nothing_berths_in_it():
    calls = [call("A", moves=900, max_cranes=2), call("B", 480, moves=900, max_cranes=2)]
    driver = Driver(terminal(800, cranes=cranes(4)), calls)
    driver.send("call.berthed", call="A")
    gale = {"cause": "wind", "until": 1080}
    driver.burst(event("work.stopped", **gale), event("movements.stopped", **gale), now=360)
    assert stays(driver.plan) == {"A": (0, 900 + 720), "B": (1080, 1980)}
    assert reasons(driver) == {
        "A": "work is stopped for wind until 18:00",
        "B": "movement of vessels is stopped for wind until 18:00",
    }
    driver.send("work.resumed", now=600)
    assert minute(driver["A"].end) == 900 + 240
    assert reasons(driver)["A"] == "work is no longer stopped for wind"


def test_showers_lengthen_a_stay_by_their_own_length_and_spare_other_cargo():
    calls = [call("SOY", minutes=2400, cargo="soy"), call("ORE", minutes=2400, cargo="ore")]
    driver = Driver(terminal(600), calls)
    for start in (300, 1200, 2100):
        driver.send("work.stopped", cargo="soy", cause="rain", at=start, until=start + 120)
    assert stays(driver.plan) == {"SOY": (0, 2760), "ORE": (0, 2400)}


def test_a_stop_that_is_reported_after_it_ended_still_delays_the_berthed_vessel():
    driver = Driver(terminal(cranes=cranes(1)), [call("A", moves=300)])
    driver.send("call.berthed", call="A")
    driver.send("work.stopped", at=60, until=150, now=300)
    assert stays(driver.plan) == {"A": (0, 690)}


def test_a_forecast_of_low_water_is_named():
    channel = {"depth_m": 10, "under_keel": 0, "heights": heights((0, 3), (3000, 3))}
    driver = Driver(port(terminal(), channel=channel), [call("A", 300, minutes=60, draft_m=12)])
    driver.send("tide.forecast", heights=heights((200, 1), (400, 1), (500, 3)))
    assert reasons(driver) == {"A": "the tide is now forecast too low for berthing at 05:00"}


def test_a_what_if_says_what_one_more_gang_buys_and_sending_it_gives_that():
    driver = Driver(port(terminal(cranes=cranes(2)), shifts=roster(1)), [call("A", 60, moves=300)])
    order = event("gangs.set", gangs=2, at=60, until=720)
    answer, shown = what_if(driver, order)
    assert answer.summary == (
        "With these gangs, A leaves 5 h sooner. The cost falls by 5.0, from 10.0 to 5.0."
    )
    driver.keep(driver.engine.handle([order], at(0), shown.bookings))
    assert stays(driver.plan) == {"A": (60, 360)}
    assert reasons(driver) == {"A": "there are 2 gangs from 01:00 until 12:00"}
    idle, _ = what_if(driver, event("gangs.set", gangs=3, at=60, until=720))
    assert "no vessel leaves sooner or later, and the cost stays the same" in idle.summary


def test_choices_and_the_view_work_for_a_stop():
    calls = [call("A", 200, minutes=300), call("B", 500, minutes=60)]
    driver = Driver(terminal(), calls)
    stop = event("work.stopped", cause="wind", at=240, until=600)
    found = find_choices(driver.engine.fork(), at(0), None, [stop.payload], None, Budget(moves=500))
    assert found.choices[0].totals.delay_minutes > 0
    driver.burst(stop)
    snapshot = RevisionSnapshot(2, driver.engine.situation, driver.engine.plan_json, None)
    assert Picture.model_validate_json(ViewBuilder(terminal()).build(snapshot)).waits


@pytest.mark.parametrize(("kind", "verb"), [("work", "finish"), ("movements", "leave")])
def test_a_stop_until_further_notice_is_named_in_the_warning(kind, verb):
    driver = Driver(terminal(cranes=cranes(1)), [call("A", moves=300)])
    driver.send("call.berthed", call="A")
    driver.send(f"{kind}.stopped", cause="strike", indefinite=True, now=60)
    warning = driver.plan.warnings[0]
    assert warning.startswith(f"A cannot {verb}, as")
    assert "stopped for strike until further notice" in warning
