"""The scorer of Barcelona's disrupted weeks, and their statement as a terminal with events."""

import json

import pytest

from benchmarks.incidents.barcelona import news
from benchmarks.incidents.portsim import Placement, Week, read_weeks
from tests.benchmarks.conftest import DISRUPTED_WEEK

WEEK = Week.model_validate(DISRUPTED_WEEK)


def test_the_scorer_gives_each_proven_optimum(shared):
    weeks = read_weeks(shared)
    assert [week.cost(week.optimal_plan) for week in weeks] == [w.optimal_cost for w in weeks]
    assert sum(week.optimal_cost for week in weeks) == 5751


def test_the_scorer_counts_lateness_by_size_and_a_flat_price_for_a_move():
    assert WEEK.cost(WEEK.optimal_plan) == 15
    assert WEEK.cost(WEEK.optimal_plan | {"late": Placement(20, 0)}) == 15 - 5 + 2 * 15


@pytest.mark.parametrize(
    ("placement", "fault"),
    [
        (Placement(4, 2), "berths before it arrives"),
        (Placement(5, 5), "is beyond the quay"),
        (Placement(5, 1), "overlaps closure 0"),
        (Placement(5, 3), "overlaps alongside 0"),
        (Placement(11, 2), "overlaps late"),
    ],
)
def test_the_scorer_refuses_a_plan_that_breaks_a_rule(placement, fault):
    with pytest.raises(ValueError, match=fault):
        WEEK.cost(WEEK.optimal_plan | {"late": placement})


def test_each_kind_of_news_becomes_an_event():
    events = [json.loads(incoming.payload) for incoming in news(WEEK)]
    assert [(event["type"], event.get("call")) for event in events] == [
        ("quay.closed", None),
        ("call.eta", "late"),
        ("call.delayed", "slow"),
        ("call.announced", "extra"),
    ]
