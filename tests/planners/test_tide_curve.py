"""The tide's curve, and the windows that a draft has on it."""

import math
import random
from datetime import UTC, datetime

import numpy as np
import pytest
from pydantic import ValidationError

from planners.model import Call, Situation, Terminal
from planners.model.situation import FOREVER, MovementStop, Restrictions
from planners.model.tide_curve import TideCurve
from planners.problem.movement_windows import NO_LIMITS
from planners.problem.terminal_index import TerminalIndex

START = int(datetime(2030, 1, 7, tzinfo=UTC).timestamp() // 60)
HIGH_AND_LOW = [(0, 0.5), (360, 4.5), (720, 0.5), (1080, 4.5), (1440, -0.5)]


def tidal(points, channel=(), **more):
    heights = [
        {"time": datetime.fromtimestamp(60 * (START + minute), UTC), "height_m": height}
        for minute, height in points
    ]
    channel = {"depth_m": 10, "under_keel": 0, "heights": heights} | dict(channel)
    quays = [{"id": "Q", "length_m": 900}]
    return Terminal.model_validate({"id": "t", "quays": quays, "channel": channel} | more)


def forecast(points):
    return tuple((START + minute, height) for minute, height in points)


def vessel(**more):
    fields = {"id": "A", "eta": "2030-01-07T00:00Z", "length_m": 300, "handling_minutes": 300}
    return Call.model_validate(fields | more)


def windows_of(terminal, **restrictions):
    situation = Situation(terminal, START, {}, restrictions=Restrictions(**restrictions))
    return TerminalIndex(terminal).movement_windows(situation)


def test_high_and_low_waters_are_joined_by_half_a_cosine():
    curve = TideCurve(tidal(HIGH_AND_LOW))
    heights = [curve.height_at(START + minute) for minute in (-1, 0, 120, 180, 360, 1440, 1441)]
    assert heights == pytest.approx([-0.5, 0.5, 1.5, 2.5, 4.5, -0.5, -0.5])


@pytest.mark.parametrize("step", [60, 180])
def test_a_series_is_joined_by_lines(step):
    curve = TideCurve(tidal(list(zip(range(0, 5 * step, step), (1, 4, 3, 1, 2), strict=True))))
    assert curve.height_at(START + step // 3) == pytest.approx(2)
    assert curve.height_at(START - 1) == 0


def test_a_later_forecast_wins_over_its_span_only():
    forecasts = forecast([(100, 7), (160, 7)]), forecast([(150, 8), (170, 9)])
    curve = TideCurve(tidal(HIGH_AND_LOW), forecasts)
    heights = [curve.height_at(START + minute) for minute in (100, 149, 160, 170, 180)]
    assert heights == pytest.approx([7, 7, 8.5, 9, 2.5])


def test_windows_allow_for_the_keel_the_passage_and_each_draft():
    windows = windows_of(tidal(HIGH_AND_LOW, {"under_keel": 0.25, "passage_minutes": 45}))
    call = vessel(draft_m=10, departure_draft_m=10.8)
    assert windows.windows(windows.limits(call, "berthing"))[0] == (START + 225, START + 586)
    assert windows.windows(windows.limits(call, "leaving"))[0] == (START + 195, START + 436)
    assert windows.limits(vessel(draft_m=7), "leaving") == NO_LIMITS


def test_a_forecast_of_very_low_water_stops_a_shallow_vessel_only_then():
    terminal = tidal(HIGH_AND_LOW, {"passage_minutes": 30})
    windows = windows_of(terminal, tide_forecasts=(forecast([(100, -3), (160, -3)]),))
    limits = windows.limits(vessel(draft_m=8), "berthing")
    assert windows.windows(limits) == [(0, START + 130), (START + 191, FOREVER)]


@pytest.mark.parametrize("seed", range(12))
def test_windows_agree_with_the_curve_to_the_minute(seed):
    rng = random.Random(seed)

    def points(first, days):
        step = rng.choice([10, 60, 372.5])
        times = np.arange(first, first + days * 1440, step).tolist()
        return [(t, round(2 + 2.3 * math.cos(math.pi * (t - first) / 372.5), 2)) for t in times]

    passage, days = rng.choice([0, 50]), rng.choice([3, 25])
    bans = {"bans": [{"from": "22:00", "to": "24:00"}] * (seed % 2)}
    terminal = tidal(points(0, days), {"passage_minutes": passage}, movements=bans)
    forecasts = tuple(
        forecast(points(rng.randrange(-900, 40_000), rng.choice([0.001, 1, 2])))
        for _ in range(seed % 4)
    )
    fog = MovementStop(START + 500, START + 900)
    windows = windows_of(terminal, tide_forecasts=forecasts, movement_stops=(fog,))
    curve, minutes = TideCurve(terminal, forecasts), np.arange(START - 2000, START + 45_000)
    assert curve.heights_at(minutes[::97]).tolist() == [curve.height_at(m) for m in minutes[::97]]
    is_free = ((minutes < fog.start) | (minutes >= fog.end)) & (
        minutes % 1440 < 1440 - seed % 2 * 120
    )
    for draft in (9, 9.9, 10, 11.5, 13.37, 14.3, 15):
        for movement, shift in (("berthing", -passage), ("leaving", passage)):
            expected = is_free & (10 + curve.heights_at(minutes + shift) >= draft - 1e-9)
            edges = windows.table(windows.limits(vessel(draft_m=draft), movement)).ravel()
            assert (edges.searchsorted(minutes, "right") % 2 == expected).all()
            first = windows.first_minute(vessel(draft_m=draft), movement, int(minutes[0]))
            assert not expected.any() or first == minutes[expected][0]


def test_a_channel_is_refused_with_an_unread_table_or_heights_out_of_order():
    with pytest.raises(ValidationError, match=r"tide_table 'tides\.csv' has not been read"):
        tidal([], {"tide_table": "tides.csv"})
    with pytest.raises(ValidationError, match="should be in order of time"):
        tidal([(60, 1), (0, 2)])
