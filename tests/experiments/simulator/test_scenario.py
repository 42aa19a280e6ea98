"""A scenario follows an [uncertainty], and an [uncertainty] can be fitted to the conditions."""

from datetime import UTC, datetime, timedelta
from itertools import islice

import numpy as np
import pytest

from daemon.engine import Engine, EngineSettings
from daemon.experiments.simulator import (
    Conditions,
    SimulatedTerminal,
    demo_terminal,
    generate_traffic,
    with_matching_uncertainty,
)
from daemon.experiments.simulator.scenario import Scenario
from planners.model import Uncertainty
from planners.problem.terminal_index import TerminalIndex
from planners.uncertainty.distributions import arrival_errors, handling_factors

START = datetime(2026, 1, 5, tzinfo=UTC)
TERMINAL = demo_terminal()
CALLS = list(islice(generate_traffic(START, 0), 200))
NOW = TERMINAL.minute_up(START)
YEAR = 365 * 24 * 60
LATE = {"kind": "uniform", "low_minutes": 60, "high_minutes": 180}


def scenario_of(**parts):
    terminal = TERMINAL.model_copy(update={"uncertainty": Uncertainty(**parts)})
    return Scenario(TerminalIndex(terminal), NOW, 0, Conditions())


def test_a_scenario_is_drawn_from_the_terminals_uncertainty():
    cranes = {"hours_between_failures": 100, "repair_minutes": 30}
    scenario = scenario_of(arrival=LATE, handling={"kind": "uniform", "high": 1.4}, cranes=cranes)
    drawn_calls = [scenario.for_call(call) for call in CALLS]
    late = [drawn.arrival - drawn.reports[-1].eta for drawn in drawn_calls]
    assert np.percentile(late, [0, 50, 100]) == pytest.approx([60, 120, 180], abs=12)
    assert np.mean([drawn.overrun for drawn in drawn_calls]) == pytest.approx(1.2, abs=0.03)
    repairs = [outage.end - outage.start for outage in scenario.outages(NOW + YEAR)]
    assert (len(repairs), np.mean(repairs)) == pytest.approx((12 * 87, 30), rel=0.1)


def test_what_the_terminal_leaves_out_goes_right_unless_a_call_says_otherwise():
    scenario, eta = scenario_of(arrival={"kind": "none"}), TERMINAL.minute_up(CALLS[0].eta)
    drawn = scenario.for_call(CALLS[0])
    assert (drawn.arrival, drawn.overrun, drawn.stoppage) == (eta, 1, None)
    assert not scenario.outages(NOW + YEAR)
    own = CALLS[0].model_copy(update={"uncertainty": Uncertainty(arrival=LATE)})
    assert 60 <= scenario.for_call(own).arrival - eta <= 180


def test_an_error_that_depends_on_lead_time_is_corrected_as_the_vessel_nears():
    scenario = scenario_of(arrival=LATE | {"scale_by_lead_hours": {2: 0.1, 168: 5}})
    arrival, reports, *_ = scenario.for_call(CALLS[0])
    assert 300 <= arrival - reports[0].eta <= 900
    assert 6 <= arrival - reports[-1].eta <= 18


def test_a_call_borrows_the_last_week_of_a_real_history():
    history = ((20_000, 900), (12_000, -600), (3000, 120), (60, -100))
    conditions = Conditions(eta_histories=(history,))
    arrival, reports, *_ = Scenario(TerminalIndex(TERMINAL), NOW, 0, conditions).for_call(CALLS[0])
    assert arrival == TERMINAL.minute_up(CALLS[0].eta)
    found = [(arrival - time, eta - arrival) for time, eta in reports]
    assert found == [(7 * 1440, -600), (3000, 120), (60, -59)]


def test_the_description_of_the_conditions_has_their_figures():
    known = with_matching_uncertainty(
        TERMINAL, CALLS, Conditions(stoppage_probability=0)
    ).uncertainty
    scenario, inside = Scenario(TerminalIndex(TERMINAL), NOW, 0, Conditions()), []
    for arrival, reports, *_ in map(scenario.for_call, CALLS):
        for now in range(reports[0].time + 30, arrival, 11 * 60):
            eta = max(report for report in reports if report.time <= now).eta
            errors = arrival_errors(known.arrival, max(eta - now, 0) / 60, 100)
            inside.append(errors[5] <= arrival - eta <= errors[94])
    assert np.mean(inside) == pytest.approx(0.9, abs=0.05)
    assert handling_factors(known.handling, 600, 100).mean() == pytest.approx(1.05, abs=0.005)
    assert known.cranes.hours_between_failures == 200


def test_jumping_over_quiet_minutes_changes_nothing():
    terminal = TERMINAL.model_copy(
        update={"rules": TERMINAL.rules.model_copy(update={"mooring_minutes": 25})}
    )
    engine = Engine(terminal, EngineSettings(repeatable=True, buffers="none", effort=0.1))
    engine.start(START, CALLS[:8])

    def events_in_steps_of(minutes):
        conditions = Conditions(stoppage_probability=0.8, crane_hours_between_failures=20)
        simulation, events = SimulatedTerminal(terminal, CALLS[:8], START, 2, conditions), []
        simulation.follow(engine.plan)
        for end in range(minutes, 7200 + 1, minutes):
            while due := simulation.advance(START + timedelta(minutes=end)):
                events += due
        return events

    by_the_minute = events_in_steps_of(1)
    assert sum(event.type == "call.departed" for event in by_the_minute) >= 5
    assert events_in_steps_of(7200) == by_the_minute
