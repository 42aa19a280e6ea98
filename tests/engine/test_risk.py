"""The engine publishes risk, and without promises it keeps its buffers up."""

from daemon.engine.settings import with_steady_starts
from planners.model import Uncertainty
from tests.builders import Driver, at, call, minute, terminal

OVERRUNS = {"handling": {"kind": "uniform", "low": 1, "high": 1.2}}
PAIR = [call("A", 300, minutes=1000), call("B", 1300, minutes=1000)]


def started():
    port = with_steady_starts(terminal(uncertainty=OVERRUNS))
    return Driver(port, PAIR, buffers="simulated", makes_promises=False)


def test_the_baseline_absorbs_a_likely_delay_and_the_risk_rises():
    driver = started()
    before = driver["B"].risk.on_time
    assert driver.send("call.delayed", call="A", minutes=100).outcome == "absorbed"
    assert before > 0.75 > driver["B"].risk.on_time


def test_a_lost_buffer_is_restored_in_the_background_and_then_left_alone():
    driver = started()
    driver.send("call.delayed", call="A", minutes=400)
    assert driver["A"].buffer_minutes == 0
    step = driver.improve()
    assert (step.plan.cause.method, step.changes.changes[0].because_of) == ("buffers", "A")
    assert driver["A"].buffer_minutes > 100
    assert driver.improve().plan is None


def test_a_buffer_that_is_no_longer_needed_is_given_back():
    driver = started()
    driver.send("call.cancelled", call="A")
    driver.improve()
    assert minute(driver["B"].start) == 1300


def test_a_vessel_alongside_is_at_risk_only_for_the_work_that_is_left():
    driver = started()
    driver.send("call.berthed", now=300, call="A")
    driver.send("call.delayed", now=1200, call="A", minutes=1)
    assert 1301 < minute(driver["A"].risk.p90_end) <= 1322


def test_what_was_learnt_replaces_the_terminals_uncertainty_and_outlives_a_restart():
    driver = Driver(terminal(uncertainty=OVERRUNS), PAIR)
    driver.keep(driver.engine.learn(Uncertainty(handling={"kind": "none"}), at(0)))
    assert driver.restart().plan is None
    driver.send("call.eta", call="A", eta=299)
    assert driver["B"].risk.on_time == 1


def test_terminal_delay_leaves_out_the_vessels_own_lateness():
    late = {"arrival": {"kind": "uniform", "low_minutes": 0, "high_minutes": 900}}
    risk = Driver(terminal(uncertainty=late), PAIR[:1])["A"].risk
    assert risk.on_time < 0.1
    assert (risk.terminal_delay, risk.is_at_risk) == (0, False)


def test_terminal_delay_agrees_with_a_fresh_promise_and_rises_as_its_margin_goes():
    overruns = {"handling": {"kind": "uniform", "low": 1, "high": 3}}
    driver = Driver(terminal(uncertainty=overruns), [call(n, minutes=400) for n in "AB"])
    first, second = (one.call for one in driver.plan.assignments)
    promise = driver[second].promise
    assert 0 < driver[second].risk.terminal_delay <= 0.05
    assert driver.plan.kpis["promises_at_risk"] == 0
    driver.send("call.berthed", call=first)
    driver.send("call.delayed", call=first, minutes=200)
    assert driver[second].promise == promise
    assert driver[second].risk.terminal_delay > 0.3
    assert (driver[second].risk.is_at_risk, driver.plan.kpis["promises_at_risk"]) == (True, 1)
    assert driver[first].risk.terminal_delay is None
