"""The draws have the figures of the ports that they imitate."""

from datetime import UTC, datetime, timedelta
from itertools import islice

import numpy as np
import pytest

from daemon.experiments.simulator import Conditions, generate_services, generate_traffic
from daemon.experiments.simulator.conditions import draw_call_scenario

START = datetime(2026, 1, 5, tzinfo=UTC)


def test_traffic_has_busans_figures():
    calls = list(islice(generate_traffic(START, seed=1), 5 * 839))
    lengths = [call.length_m for call in calls]
    assert (calls[-1].eta - START).days == pytest.approx(5 * 365, rel=0.05)
    assert np.percentile(lengths, [0, 50, 100]) == pytest.approx([116, 255, 400], rel=0.03)
    moves = np.percentile([call.moves for call in calls], [5, 50, 95])
    assert moves == pytest.approx([354, 1526, 4420], rel=0.1)


def test_a_seed_fixes_the_traffic():
    first, again, other = (list(islice(generate_traffic(START, seed), 20)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("lead", "mean_error"), [(12, 2.7), (24, 4.0), (72, 10.1), (168, 29.5)])
def test_eta_errors_have_jakartas_size_and_are_mostly_too_early(lead, mean_error):
    sample = (draw_call_scenario(str(number), 0, 1, Conditions()) for number in range(1500))
    errors = np.array([r.eta / 60 for call in sample for r in call.reports if r.time == -lead * 60])
    assert np.abs(errors).mean() == pytest.approx(mean_error, rel=0.08)
    assert 0.6 < (errors < 0).mean() < 0.75


def test_services_call_weekly_in_order_of_arrival_and_some_miss_their_windows():
    calls = list(islice(generate_services(START, seed=1), 300))
    assert [call.eta for call in calls] == sorted(call.eta for call in calls)
    assert len({call.id for call in calls}) == len(calls)
    windows = {(call.service, (call.contract_start - START) % timedelta(weeks=1)) for call in calls}
    assert len(windows) == len({call.service for call in calls}) == 15
    assert 0.15 < np.mean([call.eta > call.contract_start for call in calls]) < 0.35
