"""A promise is kept while it is credible, and the start follows the facts."""

import pytest

from planners.model import Terminal
from planners.solve import solve
from tests.builders import Driver, at, by_call, call, minute, terminal, window

PAIR = [call("A", 0, minutes=600), call("B", 300, minutes=600)]


def span(assignment):
    return minute(assignment.promise.earliest), minute(assignment.promise.latest)


def margin(assignment):
    return minute(assignment.promise.latest) - minute(assignment.start)


def edited(port, **sections):
    return Terminal.model_validate(port.model_dump() | sections)


def started(calls=PAIR, port=None):
    return Driver(port or terminal(), calls, buffers="simulated")


def test_a_promise_is_narrow_on_a_free_quay_and_wider_behind_a_queue():
    driver = started()
    assert span(driver["A"]) == (0, 90)
    assert minute(driver["B"].start) == 600
    assert span(driver["B"])[0] < 600
    assert margin(driver["B"]) > 120


def test_a_promise_widens_with_the_confidence_and_with_the_uncertainty():
    def margin_with(confidence, high):
        handling = {"kind": "uniform", "low": 1, "high": high}
        port = edited(
            terminal(uncertainty={"handling": handling}), promises={"confidence": confidence}
        )
        return margin(by_call(solve(port, PAIR, iterations=100, buffers="none"))["B"])

    assert (
        margin_with(0.8, 1.1) < margin_with(0.95, 1.1) < margin_with(0.8, 2) < margin_with(0.95, 2)
    )
    assert margin_with(0.8, 2) == pytest.approx(0.8 * 600, abs=25)


def test_a_promise_reaches_the_next_tide_if_this_one_may_be_missed():
    tides = [{"applies_to": "berthing", "windows": [window(0, 630), window(1200, 1400)]}]
    assert span(started(port=terminal(tides=tides))["B"])[1] >= 1200


def test_a_promise_outlasts_a_delay_within_it_and_a_restart_and_ends_on_berthing():
    driver = started()
    promised = span(driver["B"])
    driver.send("call.berthed", call="A")
    assert driver["A"].promise is None
    driver.send("call.delayed", call="A", minutes=60)
    assert driver.restart().plan is None
    driver.send("call.delayed", call="A", minutes=40)
    assert (minute(driver["B"].start), span(driver["B"])) == (700, promised)
    driver.send("call.delayed", call="A", minutes=300)
    assert span(driver["B"])[1] > minute(driver["B"].start) == 1000


def test_a_state_without_promises_gets_them_at_its_next_revision():
    driver = started()
    driver.records = {k: v for k, v in driver.records.items() if not k.startswith("promise/")}
    driver.restart()
    driver.send("call.berthed", call="A")
    assert "promise/B" in driver.records
    assert driver["B"].promise


@pytest.mark.parametrize(("price", "first"), [(None, "long"), (0, "short")])
def test_the_search_pays_to_keep_a_promise(price, first):
    driver = started([call("long", 300, minutes=900)], terminal(costs={"break_promise": price}))
    driver.send("call.announced", call="short", eta=300, length_m=200, handling_minutes=240)
    assert driver.plan.assignments[0].call == first


def test_a_vessel_that_misses_its_time_loses_its_promise_and_its_turn():
    driver = started([call("A", 300, minutes=600), call("B", 900, minutes=700)])
    lost, kept = span(driver["A"]), span(driver["B"])
    driver.send("call.eta", call="A", eta=800)
    assert (minute(driver["B"].start), span(driver["B"])[1] <= kept[1]) == (900, True)
    assert span(driver["A"])[0] > lost[1]
    assert (driver["A"].gives_way_to, driver["B"].gives_way_to) == ("B", None)


def test_a_promise_comes_back_with_the_start_that_a_mistaken_report_took():
    driver = started([call("A", 300, minutes=600), call("B", 900, minutes=6000)])
    promised = span(driver["B"])
    driver.send("call.eta", call="A", eta=700)
    assert span(driver["B"]) != promised
    driver.send("call.eta", now=1, call="A", eta=300)
    assert span(driver["B"]) == promised


@pytest.mark.parametrize(
    ("now", "eta", "start"),
    [(600, 880, 880), (800, 820, 920), (900, 910, 1000), (600, 995, 1000), (-9000, 995, 1000)],
    ids=["early news", "with notice", "too late for notice", "drift", "distant drift"],
)
def test_a_start_follows_an_earlier_eta(now, eta, start):
    driver = Driver(terminal(), [call("A", 1000, minutes=600)], now, buffers="simulated")
    driver.send("call.eta", call="A", eta=eta)
    driver.improve()
    assert minute(driver["A"].start) == start
    assert span(driver["A"])[0] <= start <= span(driver["A"])[1] <= start + 180


def test_a_pin_needs_no_notice():
    driver = started([call("A", 1000, minutes=600)])
    driver.send("call.arrived", now=500, call="A")
    driver.send("call.pinned", call="A", start=510)
    assert minute(driver["A"].start) == 510


def test_a_promise_does_not_begin_while_the_vessel_may_not_berth():
    tide = {"applies_to": "berthing", "windows": [{"opens": at(900), "closes": at(2000)}]}
    driver = Driver(terminal(tides=[tide]), [call("A", 300, minutes=600)])
    assert span(driver["A"])[0] == minute(driver["A"].start) == 900
