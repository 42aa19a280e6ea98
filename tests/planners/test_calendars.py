"""Weekly periods, working time, gang pools and windows for movements."""

from datetime import UTC, datetime
from random import Random

import pytest
from pydantic import ValidationError

from planners.kernels.working_time import after_working, next_working_minute, working_minutes
from planners.model import Situation, Terminal
from planners.model.situation import FOREVER, GangOrder, MovementStop, Restrictions, WorkStop
from planners.model.weekly import Stop
from planners.problem.spans import intersect, invert, merge
from planners.problem.terminal_index import TerminalIndex
from tests.builders import call

HOUR = 60


def minute(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() // 60)


MONDAY = minute("2030-01-07T00:00")


def site(*quay_ids, **sections):
    quays = [{"id": quay_id, "length_m": 500} for quay_id in quay_ids or ("q",)]
    return Terminal.model_validate({"id": "t", "quays": quays, **sections})


def calendars(terminal, **restrictions):
    situation = Situation(terminal, MONDAY, {}, restrictions=Restrictions(**restrictions))
    index = TerminalIndex(terminal)
    return index.work_calendar(situation), index.movement_windows(situation)


@pytest.mark.parametrize(
    ("clock", "day", "expected"),
    [
        (("22:00", "06:00"), "2030-03-31", ("2030-03-30T21:00", "2030-03-31T04:00")),
        (("22:00", "06:00"), "2030-10-27", ("2030-10-26T20:00", "2030-10-27T05:00")),
        (("02:30", "03:30"), "2030-03-31", ("2030-03-31T01:00", "2030-03-31T01:30")),
        (("02:00", "02:30"), "2030-10-27", ("2030-10-27T00:00", "2030-10-27T00:30")),
    ],
)
def test_a_period_keeps_to_the_local_clock_across_daylight_saving(clock, day, expected):
    stop = Stop.model_validate(dict(zip(("from", "to"), clock, strict=True)))
    found = stop.periods("Europe/Madrid", minute(f"{day}T00:00"), minute(f"{day}T12:00"))
    assert found == [tuple(map(minute, expected))]


def test_a_night_belongs_to_the_day_on_which_it_begins():
    stop = Stop.model_validate({"days": ["Sunday"], "from": "22:00", "to": "6:00"})
    assert stop.periods("UTC", MONDAY, MONDAY + 72 * HOUR) == [(MONDAY - 120, MONDAY + 6 * HOUR)]
    assert Stop.model_validate_json(stop.model_dump_json(exclude_defaults=True)) == stop


@pytest.mark.parametrize("clock", [12, "noon", "12:60", "25:00", "12:00:30"])
def test_a_time_of_day_must_be_one(clock):
    with pytest.raises(ValidationError, match="local time of day"):
        Stop.model_validate({"from": clock, "to": "13:00"})


def test_a_stop_must_name_a_quay_that_exists():
    with pytest.raises(ValidationError, match="names the quay 'west'"):
        site(stops=[{"from": "12:00", "to": "13:00", "quay": "west"}])


@pytest.mark.parametrize("seed", range(10))
def test_spans_and_working_time_agree_with_counting_minutes(seed):
    random = Random(seed)
    one, other = (
        [(start, start + random.randint(0, 9)) for start in random.sample(range(60), 6)]
        for _ in range(2)
    )

    def minutes(spans):
        return {m for start, end in spans for m in range(start, end)}

    assert minutes(intersect(merge(one), merge(other))) == minutes(one) & minutes(other)
    assert minutes(invert(merge(one), 5, 50)) == set(range(5, 50)) - minutes(one)
    stops = calendars(site(), stops=tuple(WorkStop(*span) for span in one))[0].stops("q", None)
    for start in range(70):
        worked = [m for m in range(start, 200) if m not in minutes(one)]
        assert next_working_minute(stops, start) == worked[0]
        assert after_working(stops, start, 0) == start
        for count in range(1, 20):
            assert after_working(stops, start, count) == worked[count - 1] + 1
            assert working_minutes(stops, start, worked[count]) == count


def test_rain_stops_one_cargo_and_a_night_without_gangs_stops_all():
    terminal = site(shifts=[{"from": "06:00", "to": "22:00", "gangs": 2}])
    rain = WorkStop(MONDAY + 8 * HOUR, MONDAY + 10 * HOUR, cargo="grain")
    calendar, _ = calendars(terminal, stops=(rain,))
    day = MONDAY, MONDAY + 24 * HOUR
    assert working_minutes(calendar.stops("q", "coal"), *day) == 16 * HOUR
    assert working_minutes(calendar.stops("q", "grain"), *day) == 14 * HOUR


def test_work_that_is_stopped_for_good_never_ends():
    calendar, _ = calendars(site(), stops=(WorkStop(MONDAY, FOREVER),))
    assert after_working(calendar.stops("q", None), MONDAY - 5, 6) == FOREVER


def test_shifts_add_up_and_an_order_replaces_them():
    shifts = [
        {"from": "06:00", "to": "18:00", "gangs": 4},
        {"from": "12:00", "to": "24:00", "gangs": 2},
        {"from": "00:00", "to": "00:00", "gangs": 1, "quay": "c"},
    ]
    order = GangOrder(MONDAY + 16 * HOUR, MONDAY + 20 * HOUR, 3)
    calendar, _ = calendars(site("a", "b", "c", shifts=shifts), gang_orders=(order,))

    def monday(pool):
        return [((t - MONDAY) // HOUR, n) for t, n in pool.periods if 0 <= t - MONDAY < 24 * HOUR]

    shared, own = calendar.pools
    assert (shared.quays, own.quays) == (("a", "b"), ("c",))
    assert monday(shared) == [(0, 0), (6, 4), (12, 6), (16, 3), (18, 3), (20, 2)]
    assert monday(own) == [(0, 1)]


def test_a_ban_and_fog_hold_back_the_vessels_that_they_name():
    terminal = site(movements={"bans": [{"from": "20:00", "to": "06:00", "length_over_m": 330}]})
    fog = MovementStop(MONDAY + 5 * HOUR, MONDAY + 7 * HOUR)
    _, windows = calendars(terminal, movement_stops=(fog,))
    short, long = call("S", length=330, minutes=60), call("L", length=331, minutes=60)
    assert windows.first_minute(short, "berthing", MONDAY) == MONDAY
    assert windows.first_minute(short, "leaving", MONDAY + 5 * HOUR) == MONDAY + 7 * HOUR
    assert windows.first_minute(long, "berthing", MONDAY) == MONDAY + 7 * HOUR
