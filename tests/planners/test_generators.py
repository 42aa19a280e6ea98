"""The generators keep to their papers' ranges."""

from datetime import timedelta
from statistics import fmean, pvariance

import pytest

from planners.generators import Family, barbosa, bulk_terminal, rodriguez_molins, wu_miao
from planners.generators.common import FIRST_DAY
from planners.solve import solve

HOUR = timedelta(hours=1)


@pytest.mark.parametrize("generator", [barbosa, bulk_terminal, rodriguez_molins, wu_miao])
def test_a_size_and_a_seed_decide_an_instance_in_which_every_call_fits(generator):
    assert generator(12, 3) == generator(12, 3) != generator(12, 4)
    assert len(solve(*generator(12, 3), iterations=100, buffers="none").assignments) == 12


def test_wu_and_miao_s_calls_are_due_within_five_hours_of_their_earliest_end():
    _, calls = wu_miao(600, 0)
    spare = {(c.etd - c.eta) // timedelta(minutes=1) - c.handling_minutes for c in calls}
    assert spare == set(range(0, 301, 5))
    assert {c.length_m for c in calls} == set(range(200, 301, 20))


def test_the_2014_queue_offers_more_work_than_the_cranes_can_do():
    site, calls = rodriguez_molins(2000, 0)
    capacity = sum(crane.moves_per_hour for crane in site.quays[0].cranes)
    hours = (calls[-1].eta - calls[0].eta) / timedelta(hours=1)
    assert sum(c.moves for c in calls) / hours / capacity == pytest.approx(1.57, rel=0.06)


def test_bulk_vessels_spend_about_the_papers_time_in_port():
    made = [
        solve(*bulk_terminal(size, 0, sections), iterations=10_000, buffers="none")
        for size in (10, 25, 40)
        for sections in (10, 30)
    ]
    assert not any(plan.unplaced for plan in made)
    assert 22 < fmean(p.kpis["time_in_port_hours"] / p.kpis["calls"] for p in made) < 31


def _hours(call):
    """Its arrival, its longest handling time and its deadline, in the thesis's unit."""
    arrival, deadline = ((t - FIRST_DAY) / HOUR for t in (call.eta, call.latest_departure))
    return arrival, max(call.handling_minutes_by_berth.values()) / 60, deadline


@pytest.mark.parametrize(("size", "berths", "horizon"), [(300, 30, 100), (2, 10, 20), (50, 1, 10)])
def test_barbosa_s_calls_each_fit_their_own_window_in_whole_hours(size, berths, horizon):
    family = Family(berths, horizon, "ends", "ends", "ends", forbidden=0.6)
    site, calls = barbosa(size, 0, family)
    assert {b.closes - b.opens for b in site.quays[0].berths} == {horizon * HOUR}
    for arrival, longest, deadline in map(_hours, calls):
        assert 0 <= arrival < arrival + longest <= deadline <= horizon
        assert longest <= max(berths * horizon / size, 1)
        assert arrival % 1 == longest % 1 == deadline % 1 == 0


@pytest.mark.parametrize(
    ("shape", "mean", "variance"),
    [
        ("middle", 1 / 2, 1 / 20),
        ("ends", 1 / 2, 1 / 8),
        ("low", 2 / 7, 5 / 196),
        ("high", 5 / 7, 5 / 196),
    ],
)
def test_barbosa_s_shapes_have_the_moments_of_their_beta_distributions(shape, mean, variance):
    horizon = 8000
    calls = barbosa(1500, 0, Family(1, horizon, "high", shape, shape))[1]
    times = list(map(_hours, calls))
    arrivals = [a / (horizon - p) for a, p, _ in times]
    deadlines = [(b - a - p) / (horizon - a - p) for a, p, b in times if a + p < horizon]
    for shares in (arrivals, deadlines):
        assert fmean(shares) == pytest.approx(mean, abs=0.025)
        assert pvariance(shares) == pytest.approx(variance, rel=0.12)


@pytest.mark.parametrize(("shape", "share"), [("low", 2 / 7), ("high", 5 / 7)])
def test_barbosa_s_handling_is_six_sevenths_of_a_reference_of_the_chosen_shape(shape, share):
    calls = barbosa(800, 0, Family(10, 8000, handling=shape))[1]
    hours = [own / 60 for call in calls for own in call.handling_minutes_by_berth.values()]
    assert fmean(hours) == pytest.approx(6 / 7 * (1 + 99 * share), rel=0.05)


def test_barbosa_s_berths_are_forbidden_and_priorities_drawn_as_asked():
    calls = barbosa(500, 0, Family(berths=10, forbidden=0.3, priorities=(0.6, 0.8)))[1]
    assert fmean(len(c.handling_minutes_by_berth) for c in calls) == pytest.approx(7, abs=0.2)
    assert (
        0.6 <= min(c.priority for c in calls) < 0.61 < 0.79 < max(c.priority for c in calls) <= 0.8
    )
