"""The checker on stops, gangs, movements, the channel and turns: each broken by one minute."""

from dataclasses import replace

import pytest

from planners.checker import Checker, check
from planners.model import Plan, Situation, Terminal
from planners.model.situation import (
    Booking,
    FixedCranes,
    GangOrder,
    MovementStop,
    Pin,
    Restrictions,
    WorkStop,
)
from tests.builders import at, berths, call, cranes, window
from tests.cli.conftest import berthd  # noqa: F401

ZERO = int(at(0).timestamp() // 60)
BREAK = {"from": "01:00", "to": "02:00"}


def port(*more_quays, quay=None, **fields):
    main = {"id": "main", "length_m": 900, "cranes": cranes(4), **(quay or {})}
    return Terminal.model_validate({"id": "test", "quays": [main, *more_quays], **fields})


def stay(name, position, start, end, *shifts, **fields):
    rail = [{"crane": f"QC{n}", "start": at(begins), "end": at(ends)} for n, begins, ends in shifts]
    times = {"start": at(start), "end": at(end), "cranes": rail}
    return {"call": name, "quay": "main", "position_m": position, **times, **fields}


def situation(terminal, calls, visits=None, **news):
    fresh = Situation.of(terminal, calls)
    changed = {name: replace(fresh.visits[name], **own) for name, own in (visits or {}).items()}
    return replace(fresh, visits={**fresh.visits, **changed}, **news)


def plan(*stays, made_at=0):
    return Plan(terminal="test", made_at=at(made_at), assignments=stays)


def broken(terminal, calls, *stays, made_at=0, **news):
    found = check(situation(terminal, calls, **news), plan(*stays, made_at=made_at))
    return {violation.rule for violation in found}


def test_no_crane_works_in_a_stop():
    terminal, calls = port(stops=[BREAK]), [call("A", moves=60)]
    assert not broken(terminal, calls, stay("A", 0, 0, 180, (1, 0, 60), (1, 120, 180)))
    assert broken(terminal, calls, stay("A", 0, 0, 180, (1, 0, 61), (1, 120, 180))) == {"stop"}
    assert broken(terminal, calls, stay("A", 0, 0, 180, (1, 0, 60), (1, 119, 180))) == {"stop"}


def test_a_stop_holds_only_for_its_quay_and_cargo():
    calls, hour = [call("A", minutes=120, cargo="grain")], stay("A", 0, 0, 120)
    other = {"id": "other", "length_m": 100}
    assert broken(port(stops=[BREAK | {"cargo": "grain"}]), calls, hour) == {"handling"}
    assert not broken(port(stops=[BREAK | {"cargo": "coal"}]), calls, hour)
    assert not broken(port(other, stops=[BREAK | {"quay": "other"}]), calls, hour)


@pytest.mark.parametrize(
    "work", [{"minutes": 90}, {"tonnes": 150}, {"handling_minutes_by_berth": {"B1": 90}}]
)
@pytest.mark.parametrize(
    "pause", [{"stops": [BREAK]}, {"shifts": [{"from": "02:00", "to": "01:00", "gangs": 1}]}]
)
def test_work_without_cranes_needs_working_minutes(work, pause):
    quay = {"berths": berths(300, tonnes_per_hour=[{"coal": 100}])}
    terminal = port(quay=quay, rules={"mooring_minutes": 10}, **pause)
    calls = [call("A", cargo="coal", **work)]
    assert not broken(terminal, calls, stay("A", 0, 0, 170))
    assert broken(terminal, calls, stay("A", 0, 0, 169)) == {"handling"}
    assert not broken(terminal, calls, stay("A", 0, 110, 220))  # it moors in the stop


@pytest.mark.parametrize("work", [{"moves": 25}, {"moves_by_hold": [25]}])
def test_a_reported_delay_runs_on_working_minutes(work):
    terminal, calls, delay = port(stops=[BREAK]), [call("A", **work)], {"A": {"extra_minutes": 20}}
    for end, rules in ((130, set()), (129, {"handling"})):
        worked = stay("A", 0, 0, end, (1, 0, 60), (1, 120, end))
        if "moves_by_hold" in work:
            worked["cranes"] = [shift | {"hold": 1} for shift in worked["cranes"]]
        assert broken(terminal, calls, worked, visits=delay) == rules


def test_what_a_berthed_vessel_did_in_a_stop_is_a_fact():
    terminal, calls = port(stops=[BREAK]), [call("A", moves=90)]
    through = stay("A", 0, 0, 180, (1, 0, 180), state="berthed")
    assert not broken(terminal, calls, through, made_at=120)
    assert broken(terminal, calls, through, made_at=119) == {"stop"}


ROSTER = [
    {"from": "00:00", "to": "02:00", "gangs": 2},
    {"from": "02:00", "to": "09:00", "gangs": 1},
]
TWO = [call("A", moves=30), call("B", moves=30)]


def test_cranes_at_work_never_outnumber_the_gangs():
    first, terminal = stay("A", 0, 0, 180, (1, 0, 180)), port(shifts=ROSTER)
    assert not broken(terminal, TWO, first, stay("B", 300, 60, 120, (2, 60, 120)))
    assert broken(terminal, TWO, first, stay("B", 300, 61, 121, (2, 61, 121))) == {"gangs"}
    assert broken(terminal, TWO, first, stay("B", 300, 481, 541, (2, 481, 541))) == {"gangs"}


def test_a_call_without_cranes_takes_a_gang_until_its_work_is_done():
    terminal, calls = port(shifts=ROSTER), [call("A", minutes=200), call("B", minutes=60)]
    waits_alongside = stay("A", 0, 0, 400)
    assert not broken(terminal, calls, waits_alongside, stay("B", 300, 200, 260))
    assert broken(terminal, calls, waits_alongside, stay("B", 300, 199, 259)) == {"gangs"}


def test_a_quay_with_its_own_shifts_takes_no_shared_gang():
    other, calls = {"id": "other", "length_m": 300}, [call(n, minutes=60) for n in "AB"]
    both = stay("A", 0, 200, 260), stay("B", 0, 200, 260, quay="other")
    assert broken(port(other, shifts=ROSTER), calls, *both) == {"gangs"}
    assert not broken(port(other, shifts=[*ROSTER, ROSTER[1] | {"quay": "other"}]), calls, *both)


def test_the_latest_order_replaces_the_roster():
    both = stay("A", 0, 120, 180, (1, 120, 180)), stay("B", 300, 120, 180, (2, 120, 180))

    def with_orders(terminal, *orders):
        given = tuple(GangOrder(ZERO + start, ZERO + end, gangs) for start, end, gangs in orders)
        return broken(terminal, TWO, *both, restrictions=Restrictions(gang_orders=given))

    assert not with_orders(port(shifts=ROSTER), (120, 180, 2))
    assert with_orders(port(shifts=ROSTER), (120, 179, 2)) == {"gangs"}
    assert with_orders(port(shifts=ROSTER), (120, 180, 2), (179, 180, 1)) == {"gangs"}
    assert not with_orders(port(), (180, 200, 1))
    assert with_orders(port(), (179, 200, 1)) == {"gangs"}


def test_past_and_reported_cranes_break_no_rule_among_themselves():
    terminal, over = port(shifts=ROSTER), stay("A", 0, 0, 180, (1, 0, 180), (2, 0, 180))
    over["state"] = "berthed"
    assert not broken(terminal, TWO[:1], over, made_at=180)
    assert broken(terminal, TWO[:1], over, made_at=179) == {"gangs"}
    for until, rules in ((180, set()), (179, {"gangs"})):
        fixed = (FixedCranes("A", ("QC1", "QC2"), ZERO, ZERO + until),)
        assert broken(terminal, TWO[:1], over, fixed_cranes=fixed) == rules


HOURS = [call("A", minutes=60), call("B", minutes=60)]


def test_the_limit_on_movements_counts_berthings_and_departures():
    terminal, first = port(movements={"at_once": 1, "minutes": 30}), stay("A", 0, 0, 60)
    assert not broken(terminal, HOURS, first, stay("B", 300, 30, 90))
    assert broken(terminal, HOURS, first, stay("B", 300, 89, 149)) == {"movements"}
    assert not broken(terminal, HOURS[:1], first, past_movements=(ZERO - 31, ZERO - 30))
    assert broken(terminal, HOURS[:1], first, past_movements=(ZERO - 29,)) == {"movements"}


def test_movements_that_have_happened_break_no_limit():
    terminal, first = port(movements={"at_once": 1}), stay("A", 0, 0, 100, state="berthed")
    assert not broken(terminal, HOURS, first, stay("B", 300, 0, 160, state="berthed"))
    assert broken(terminal, HOURS, first, stay("B", 300, 0, 159, state="berthed")) == {"movements"}


@pytest.mark.parametrize(
    ("start", "end", "length", "is_broken"),
    [
        (120, 180, 200, False),
        (119, 180, 200, True),
        (-1, 59, 200, False),
        (0, 60, 200, True),
        (0, 60, 199, False),
    ],
)
def test_bans_and_stopped_movements_hold_for_long_vessels(start, end, length, is_broken):
    calls, moves = [call("A", -1, length, minutes=60)], stay("A", 0, start, end)
    banned = port(movements={"bans": [BREAK | {"length_over_m": 199}]})
    assert broken(banned, calls, moves) == ({"ban"} if is_broken else set())
    fog = Restrictions(movement_stops=(MovementStop(ZERO + 60, ZERO + 120, 199, "fog"),))
    expected = {"movements stopped"} if is_broken else set()
    assert broken(port(), calls, moves, restrictions=fog) == expected


def test_the_departure_draft_counts_on_leaving_and_at_the_berth():
    calls = [call("A", minutes=60, draft_m=10, departure_draft_m=13)]
    tidal = port(tides=[{"draft_over_m": 12, "windows": [window(100, 200)]}])
    assert not broken(tidal, calls, stay("A", 0, 0, 100))
    assert broken(tidal, calls, stay("A", 0, 0, 99)) == {"tide"}
    shallow = port(quay={"berths": berths(300, depth_m=[12])})
    assert broken(shallow, calls, stay("A", 0, 0, 60)) == {"depth"}


def test_no_call_starts_before_its_cargo_is_in():
    calls = [call("A", minutes=60, not_before=at(30))]
    assert not broken(port(), calls, stay("A", 0, 30, 90))
    assert broken(port(), calls, stay("A", 0, 29, 90, state="arrived")) == {"not before"}


def test_vessels_that_want_the_same_stretch_go_in_turn():
    terminal, calls = port(rules={"order": "arrival"}), [HOURS[0], call("B", 1, minutes=60)]
    passed, passes = stay("A", 0, 61, 121), stay("B", 199, 1, 61)
    assert broken(terminal, calls, passed, passes) == {"arrival order"}
    assert not broken(port(), calls, passed, passes)
    assert not broken(terminal, HOURS, passed, passes)
    assert not broken(terminal, calls, passed, passes | {"position_m": 200})
    assert not broken(terminal, calls, passed, passes, visits={"B": {"pin": Pin(ZERO + 1)}})
    assert not broken(terminal, [call("A", minutes=60, not_before=at(1)), calls[1]], passed, passes)


@pytest.mark.parametrize(
    ("rule", "news"),
    [
        ("stop", Restrictions(stops=(WorkStop(ZERO + 119, ZERO + 200),))),
        ("gangs", Restrictions(gang_orders=(GangOrder(ZERO + 119, ZERO + 200, 0),))),
        ("movements stopped", Restrictions(movement_stops=(MovementStop(ZERO, ZERO + 61),))),
        ("movements stopped", Restrictions(movement_stops=(MovementStop(ZERO + 120, ZERO + 121),))),
        ("channel", Restrictions(tide_forecasts=(((ZERO + 140, -3), (ZERO + 150, -3)),))),
    ],
)
def test_a_stay_that_has_passed_is_checked_again_under_new_restrictions(rule, news):
    terminal = port(shifts=ROSTER, channel={"depth_m": 12, "passage_minutes": 20})
    checker, before = Checker(), situation(terminal, [call("A", moves=30, draft_m=10)])
    same = plan(stay("A", 0, 60, 120, (1, 60, 120)))
    assert not checker.check(before, same)
    assert [v.rule for v in checker.check(replace(before, restrictions=news), same)] == [rule]
    assert not checker.check(before, same)


def test_a_changed_stay_is_counted_with_those_that_have_passed():
    checker, known = Checker(), situation(port(shifts=ROSTER), TWO)
    good = plan(stay("A", 0, 120, 180, (1, 120, 180)), stay("B", 300, 180, 240, (2, 180, 240)))
    assert not checker.check(known, good)
    bad = plan(good.assignments[0], stay("B", 300, 179, 239, (2, 179, 239)))
    assert [(v.rule, v.calls) for v in checker.check(known, bad)] == [("gangs", ("A", "B"))]


def channel(**fields):
    """10 m and a tide that gives a draft of 10 m its clearance from minute 100 to minute 300."""
    heights = [(0, 0), (50, 0.5), (200, 2), (350, 0.5), (400, 0)]
    table = [{"time": at(minute), "height_m": height} for minute, height in heights]
    return port(channel={"depth_m": 10, "heights": table, **fields})


@pytest.mark.parametrize(
    ("start", "end", "rules"), [(120, 280, set()), (119, 280, {"channel"}), (120, 281, {"channel"})]
)
def test_the_channel_must_be_deep_enough_when_the_vessel_passes(start, end, rules):
    calls = [call("A", minutes=60, draft_m=10)]
    assert broken(channel(passage_minutes=20), calls, stay("A", 0, start, end)) == rules


def test_the_channel_goes_by_the_departure_draft_and_the_latest_forecast():
    calls, lies = [call("A", minutes=60, draft_m=8, departure_draft_m=10)], stay("A", 0, 0, 100)
    assert not broken(channel(), calls, lies)
    assert broken(channel(), calls, stay("A", 0, 0, 99)) == {"channel"}
    lower = Restrictions(tide_forecasts=(((ZERO + 90, 0.9), (ZERO + 110, 1.0)),))
    assert broken(channel(), calls, lies, restrictions=lower) == {"channel"}


DEEP = [call("A", minutes=60, draft_m=10)]
TIDAL = port(tides=[{"windows": [window(100, 301)]}])


@pytest.mark.parametrize(
    ("terminal", "rule"),
    [
        (TIDAL, "tide"),
        (channel(), "channel"),
        (port(movements={"bans": [{"from": "00:00", "to": "01:40"}]}), "ban"),
    ],
)
def test_a_berthed_vessels_departure_is_checked_until_it_is_due(terminal, rule):
    assert not broken(terminal, DEEP, stay("A", 0, 0, 100, state="berthed"))
    too_soon = stay("A", 0, 0, 99, state="berthed")
    assert broken(terminal, DEEP, too_soon, made_at=98) == {rule}
    assert not broken(terminal, DEEP, too_soon, made_at=99)


@pytest.mark.parametrize("terminal", [TIDAL, channel()])
def test_a_table_that_has_run_out_spares_only_a_berthed_vessel(terminal):
    assert not broken(terminal, DEEP, stay("A", 0, 100, 301, state="berthed"))
    assert broken(terminal, DEEP, stay("A", 0, 100, 301))


def test_an_end_that_was_stored_outside_the_tide_windows_still_resumes():
    stored = {"A": Booking("main", 0, ZERO, ZERO + 99)}
    assert not broken(TIDAL, DEEP, stay("A", 0, 0, 99, state="berthed"), published=stored)
    assert broken(TIDAL, DEEP, stay("A", 0, 0, 98, state="berthed"), published=stored) == {"tide"}


def test_the_command_reports_each_rule(berthd, tmp_path):  # noqa: F811
    terminal = port(stops=[BREAK], shifts=ROSTER, movements={"at_once": 1})
    made = plan(stay("A", 0, 0, 180, (1, 0, 180)), stay("B", 300, 121, 181, (2, 121, 181)))
    texts = {
        "terminal.json": terminal.model_dump_json(),
        "calls.json": f"[{','.join(one.model_dump_json(exclude_none=True) for one in TWO)}]",
        "plan.json": made.model_dump_json(),
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    result = berthd("check", *(tmp_path / name for name in texts))
    assert result.code == 1
    for line in (
        "stop: A has QC1 at work at 2031-03-03T01:00:00+00:00, in a stop",
        "gangs: the work on A, B takes 2 gangs at 2031-03-03T02:01:00+00:00, with 1 on duty",
        "movements: 2 movements (A, B) fall in the 60 min from",
    ):
        assert line in " ".join(result.out.split())
