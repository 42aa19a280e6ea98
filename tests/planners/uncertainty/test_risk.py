"""A plan's risk agrees with what can be worked out by hand."""

import math

import numpy as np
import pytest
from pydantic import ValidationError

from planners.model import Uncertainty
from planners.solve import solve
from planners.uncertainty.distributions import arrival_errors, handling_factors
from tests.builders import by_call, call, cranes, minute, terminal, window

NONE = {"kind": "none"}
UP_TO_DOUBLE = {"handling": {"kind": "uniform", "low": 1, "high": 2}}


def planned(site, *calls):
    return solve(site, calls, iterations=2000, buffers="none")


def p90(assignment):
    return minute(assignment.risk.p90_start), minute(assignment.risk.p90_end)


def test_with_no_uncertainty_nothing_is_at_risk():
    site = terminal(uncertainty={"arrival": NONE, "handling": NONE})
    plan = planned(site, call("A", minutes=100), call("B", 50, minutes=100))
    assert [(a.risk.on_time, *p90(a)) for a in plan.assignments] == [(1, 0, 100), (1, 100, 200)]
    assert plan.kpis["expected_delay_hours"] == plan.kpis["penalty"] == 0


def test_an_overrun_passes_through_shared_quay_less_the_buffer():
    plan = planned(
        terminal(uncertainty=UP_TO_DOUBLE), call("A", minutes=100), call("B", 140, minutes=100)
    )
    first, second = plan.assignments
    assert (first.risk.on_time, second.risk.on_time) == (1, 0.55)
    assert p90(first) == (0, pytest.approx(190, abs=1))
    assert p90(second)[0] == pytest.approx(190, abs=1)
    assert plan.kpis["expected_delay_hours"] == pytest.approx(0.6 * 30 / 60, abs=0.002)


@pytest.mark.parametrize(("count", "on_time"), [(1, 0.15), (2, 1)])
def test_an_overrun_passes_through_a_shared_crane_and_not_otherwise(count, on_time):
    site = terminal(400, cranes=cranes(count), uncertainty=UP_TO_DOUBLE)
    work = {"moves": 50, "max_cranes": 1}
    calls = [
        call("A", preferred_position_m=0, **work),
        call("B", 90, preferred_position_m=200, **work),
    ]
    assert by_call(planned(site, *calls))["B"].risk.on_time == on_time


def test_an_overrun_that_misses_the_tide_waits_for_the_next():
    tide = {"applies_to": "leaving", "windows": [window(90, 150), window(800, 900)]}
    plan = planned(terminal(tides=[tide], uncertainty=UP_TO_DOUBLE), call("A", minutes=100))
    assert p90(plan.assignments[0]) == (0, 800)


def test_a_calls_own_uncertainty_replaces_the_terminals_part_by_part():
    late = {"arrival": {"kind": "uniform", "low_minutes": 0, "high_minutes": 100}}
    site = terminal(600, uncertainty=UP_TO_DOUBLE | late)
    sure = call("B", minutes=100, uncertainty={"arrival": NONE})
    found = by_call(planned(site, call("A", minutes=100), sure))
    assert found["A"].risk.on_time == 0.15
    assert (found["B"].risk.on_time, p90(found["B"])[1]) == (1, pytest.approx(190, abs=1))


def test_arrival_uncertainty_grows_with_lead_time():
    growing = {"kind": "normal", "sd_minutes": 60, "scale_by_lead_hours": {0: 0, 100: 10}}
    site = terminal(uncertainty={"arrival": growing, "handling": NONE})
    calls = [call(str(hours), 60 * hours, minutes=10) for hours in (0, 10, 50, 200)]
    margins = [p90(a)[0] - minute(a.start) for a in planned(site, *calls).assignments]
    assert margins == pytest.approx([1.2816 * 60 * scale for scale in (0, 1, 5, 10)], abs=2)


def test_crane_failures_lengthen_stays_by_the_share_of_time_that_cranes_are_down():
    failures = {"handling": NONE, "cranes": {"hours_between_failures": 10, "repair_minutes": 60}}
    site = terminal(cranes=cranes(2), uncertainty=failures)
    plan = planned(site, call("A", moves=600), call("B", 1, moves=6000))
    assert plan.kpis["expected_delay_hours"] == pytest.approx(1.0, rel=0.08)


def test_robustness_is_the_buffer_over_the_usual_handling_time():
    site = terminal(cranes=cranes(3))
    calls = [call("A", moves=180), call("B", 165, moves=180), call("C", 285, moves=180)]
    shares = np.array([45 / 180, 0, 1])
    kpis = planned(site, *calls).kpis
    assert kpis["robustness"] == pytest.approx(shares.mean(), abs=1e-3)
    assert kpis["robustness_spread"] == pytest.approx(shares.std(), abs=1e-3)


def test_the_penalty_is_for_the_median_delay_beyond_the_buffers():
    kpis = planned(
        terminal(uncertainty={"handling": {"kind": "uniform", "high": 3}}), call("A", minutes=600)
    ).kpis
    assert kpis["median_departure_delay_hours"] == pytest.approx(10, abs=0.02)
    assert kpis["penalty"] == pytest.approx(800 * 5, rel=0.01)


def test_a_calls_draws_do_not_depend_on_the_other_calls():
    site, pair = (
        terminal(uncertainty=UP_TO_DOUBLE),
        [call("A", minutes=99), call("B", 99, minutes=99)],
    )
    alone, among = planned(site, *pair), planned(site, call("Z", 5000, minutes=10), *pair)
    assert by_call(alone)["B"].risk == by_call(among)["B"].risk


def test_the_truncated_exponential_has_the_bulk_papers_quantile():
    hours, gamma, tau, level = 20, 1.15, 0.5, 0.95
    floor = math.exp(-tau * hours)
    expected = -math.log(floor - level * (floor - floor**gamma)) / tau
    model = Uncertainty(handling={"kind": "truncated_exponential", "high": gamma}).handling
    assert hours * np.quantile(handling_factors(model, 60 * hours, 4000), level) == pytest.approx(
        expected, abs=0.01
    )


def test_empirical_errors_are_interpolated_between_lead_times():
    table = {"kind": "empirical", "minutes_by_lead_hours": {"30": [300, -100], "10": [0, 100]}}
    model = Uncertainty(arrival=table).arrival
    assert [arrival_errors(model, lead_hours, 2).tolist() for lead_hours in (0, 20, 99)] == [
        [0, 100],
        [-50, 200],
        [-100, 300],
    ]


@pytest.mark.parametrize(
    "part",
    [
        {"arrival": {"kind": "empirical"}},
        {"arrival": {"kind": "normal", "sd_minutes": -1}},
        {"handling": {"kind": "truncated_exponential", "low": 2, "high": 1}},
        {"handling": {"kind": "empirical", "factors": []}},
    ],
)
def test_an_impossible_distribution_is_refused(part):
    with pytest.raises(ValidationError):
        Uncertainty(**part)
