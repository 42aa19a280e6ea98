"""Wu and Miao's buffers."""

import numpy as np
import pytest

from planners.solve import solve
from planners.uncertainty.float_factors import float_factors
from tests.builders import by_call, call, cranes, minute, stays, terminal


def test_table_3_of_the_paper_is_reproduced_exactly():
    handling = np.array([18, 34, 13, 38, 22, 26, 36, 21, 42, 30])
    length = np.array([11, 13, 10, 14, 12, 12, 13, 11, 14, 13])
    due = np.array([42, 104, 22, 119, 55, 72, 111, 54, 136, 89])
    place = np.array([0, 0, 34, 13, 22, 34, 33, 11, 46, 47])
    start = np.array([11, 36, 4, 37, 15, 21, 47, 15, 57, 27])
    share_quay = (place[:, None] < place + length) & (place < (place + length)[:, None])

    table = float_factors(
        start, start + handling, due, np.ones(10), share_quay & (start[:, None] < start)
    )

    assert table.latest_start.tolist() == [24, 70, 9, 81, 33, 46, 75, 33, 94, 59]
    assert (table.latest_start - start).tolist() == [13, 34, 5, 44, 18, 25, 28, 18, 37, 32]
    assert table.weight.tolist() == [0, 1, 0, 1, 0, 1, 1, 0, 1, 0]
    assert table.alpha.tolist() == [0, 1, 0, 1, 0, 1, 2, 0, 1, 0]
    assert table.beta.tolist() == [6, 5, 7, 5, 7, 6, 5, 7, 5, 6]
    assert table.factor.round(3).tolist() == [0, 0.167, 0, 0.167, 0, 0.143, 0.286, 0, 0.167, 0]
    assert table.start.tolist() == [11, 42, 4, 44, 15, 25, 55, 15, 63, 27]


def buffered(site, calls):
    return solve(site, calls, iterations=500, buffers="float")


def test_calls_without_an_etd_get_a_buffer_of_a_fraction_of_their_stay():
    plan = buffered(terminal(), [call("A", 0, minutes=600), call("B", 300, minutes=600)])
    first, second = by_call(plan)["A"], by_call(plan)["B"]
    assert 30 <= first.buffer_minutes <= 300
    assert minute(second.start) == minute(first.end) + first.buffer_minutes


def test_calls_that_share_only_a_crane_get_a_buffer():
    site = terminal(1000, cranes=cranes(1))
    calls = [
        call("A", 0, moves=300, preferred_position_m=0),
        call("B", 300, moves=300, preferred_position_m=700),
    ]
    plan = buffered(site, calls)
    assert [a.position_m for a in plan.assignments] == [0, 700]
    assert stays(plan)["B"][0] > stays(plan)["A"][1] == 600


@pytest.mark.parametrize("limit", ["etd", "latest_departure"])
def test_a_buffer_never_makes_a_call_late(limit):
    plan = buffered(
        terminal(), [call("A", 0, minutes=600), call("B", 500, minutes=600, **{limit: 1220})]
    )
    assert 1200 < stays(plan)["B"][1] <= 1220
