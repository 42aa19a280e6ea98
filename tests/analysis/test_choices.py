"""Choices for an incident: what they say, that it is true, and that they can be adopted."""

import json
from datetime import timedelta
from itertools import combinations, permutations
from random import Random

import pytest

import berthd
from daemon.analysis.choices import find_choices
from daemon.analysis.incident import follow_incident
from daemon.engine import MAX_EVENT_BYTES, Incoming
from planners.solvers.budget import Budget
from tests.builders import Driver, at, by_call, call, cranes, event, stays, terminal, with_times

COUNT_BY_AIM = {
    "fewest_moved": "moved",
    "least_delay": "delay_minutes",
    "protect": "protected_delay_minutes",
}


def report(kind, **fields):
    return with_times({"type": kind, **fields})


def rescheduler(port, calls):
    return berthd.Rescheduler(port, calls, now=at(0), buffers="none", effort=0.2)


def by_aim(found):
    return {aim: choice for choice in found.choices for aim in choice.aims}


def orders(plan):
    """All that a plan tells the terminal to do."""
    return {a.call: (a.quay, a.position_m, a.start, a.end, a.cranes) for a in plan.assignments}


@pytest.fixture
def queue():
    """One berth, booked without a gap from 05:00 to 21:00. Dunlin is the urgent one.

    Starts are dear to change and promises free to break, so that each aim has its own answer.
    """
    rows = (("Avocet", 300, 240, 1), ("Bittern", 540, 120, 1), ("Curlew", 660, 120, 1))
    rows += (("Dunlin", 780, 480, 9),)
    calls = [
        call(vessel[0], eta, minutes=minutes, vessel=vessel, priority=priority)
        for vessel, eta, minutes, priority in rows
    ]
    costs = {"break_promise": 0, "change_start": 2, "change_start_per_hour": 0.25}
    return rescheduler(terminal(costs=costs), calls)


LATE = report("call.eta", call="A", eta=360)


def test_each_aim_gets_its_answer_in_a_planners_words(queue):
    found = queue.choices(LATE)
    answers = by_aim(found)
    assert (found.incidents, found.protected) == (("Avocet now due 06:00",), "B")
    assert [choice.aims for choice in found.choices] == [
        ("default",),
        ("fewest_moved", "protect"),
        ("least_delay",),
    ]
    assert answers["default"].summary == (
        "2 vessels move (Avocet and Bittern); 2 leave late, by 13 h in all"
        " (Bittern 12 h and Avocet 1 h); it breaks the promise to Bittern."
    )
    assert answers["least_delay"].summary == (
        "4 vessels move (Avocet, Bittern, Curlew and Dunlin); 4 leave late, by 4 h in all"
        " (Avocet 1 h, Bittern 1 h, Curlew 1 h and Dunlin 1 h)."
    )
    assert answers["fewest_moved"].summary == (
        "Avocet starts 16 h later; Avocet leaves 16 h late; Bittern leaves on time."
    )
    (move,) = answers["fewest_moved"].moves
    assert (move.call, move.start_minutes, move.metres, move.before.start) == ("A", 960, 0, at(300))
    assert [choice.is_automatic for choice in found.choices][:2] == [True, False]
    assert orders(found.choices[0].plan) == orders(queue.what_if(LATE).plan)
    assert queue.plan.revision == 1


def test_a_real_incident_is_measured_against_the_plan_before_it(queue):
    tried = queue.choices(LATE)
    queue.send(LATE)
    queue.reoptimise()
    queue.send(report("call.announced", call="E", eta=5000, length_m=99, handling_minutes=60))
    real = queue.choices()
    assert (real.based_on, real.measured_against) == (queue.plan.revision, 1)
    assert real.incidents == tried.incidents
    assert [c.summary for c in real.choices] == [c.summary for c in tried.choices]
    queue.send(by_aim(real)["fewest_moved"].events)
    assert queue.choices().choices[0].late == by_aim(real)["fewest_moved"].late


def test_trouble_within_minutes_is_one_incident_and_later_trouble_is_another(queue):
    queue.send([LATE | {"time": at(0)}])
    queue.send(report("call.delayed", call="B", minutes=60, time=10))
    assert (len(queue.choices().incidents), queue.choices().measured_against) == (2, 1)
    queue.send(report("call.delayed", call="D", minutes=60, time=60))
    found = queue.choices()
    assert (found.incidents, found.measured_against) == (("Dunlin delayed by 1 h",), 3)
    assert "A" not in {one.call for one in found.choices[0].late}


def test_the_default_goes_without_a_move_that_gains_nothing():
    calls = [
        call("A", 300, minutes=120),
        call("B", 420, minutes=120),
        call("far", 9000, minutes=60),
    ]
    driver = Driver(terminal(), calls)
    before, late = driver.engine.situation.published, event("call.eta", call="A", eta=330)
    fork = driver.engine.fork()
    fork.handle([late], at(0))
    elsewhere = before["far"]._replace(position_m=100 - before["far"].position_m)
    step = driver.engine.handle([late], at(0), {**fork.situation.published, "far": elsewhere})
    assert {change.call for change in step.changes.changes} == {"A", "B", "far"}
    incident = follow_incident(driver.engine.terminal, None, step.changes, before)
    found = find_choices(driver.engine.fork(), at(0), incident, [], None, Budget(moves=3000))
    default = found.choices[0]
    assert ([move.call for move in default.moves], default.is_automatic) == (["A", "B"], False)


def test_answers_that_do_not_differ_are_one(queue):
    (only,) = queue.choices().choices
    assert only.aims == ("default", "fewest_moved", "least_delay")
    assert only.summary == "No vessel moves; none leaves late."
    (only,) = queue.choices(report("call.delayed", call="D", minutes=90)).choices
    assert only.aims == ("default", "fewest_moved", "least_delay", "protect")
    assert only.summary == "No vessel moves; Dunlin leaves 1 h 30 late."
    assert rescheduler(terminal(), []).choices().choices[0].events == ()


def test_the_vessel_to_protect_is_named_by_call_or_name(queue):
    for name in ("B", "bittern"):
        found = queue.choices(LATE, protect=name)
        assert (found.protected, stays(by_aim(found)["protect"].plan)["B"]) == ("B", (540, 660))
    with pytest.raises(berthd.Unsuitable, match=r"protect: 'Bitern' is no call.*mean 'Bittern'"):
        queue.choices(LATE, protect="Bitern")
    with pytest.raises(TypeError, match="protect should be"):
        queue.choices(LATE, protect=["B"])
    again = report("call.announced", call="B2", eta=9000, length_m=999, vessel="Bittern", moves=1)
    with pytest.raises(berthd.Unsuitable, match="several calls; give one of B, B2"):
        queue.choices(again, protect="Bittern")
    found = queue.choices(again, protect="B2")
    assert found.objections == ("B2 cannot be protected: there is no place for it",)
    assert "protect" not in by_aim(found)


def test_a_rejected_event_is_reported_and_not_among_those_to_send(queue):
    with pytest.warns(berthd.RejectedEventWarning, match="QC9") as caught:
        found = queue.choices([report("crane.down", crane="QC9"), LATE])
    assert caught[0].filename == __file__
    assert found.objections == (found.results[0].reason,)
    assert {tuple(e["type"] for e in choice.events) for choice in found.choices} == {
        ("call.eta", "plan.adopted")
    }


def test_a_choice_lists_the_promises_that_it_breaks_but_not_one_that_the_vessel_misses(queue):
    promised, very_late = queue.plan.promises, report("call.eta", call="A", eta=500)
    tried = queue.choices(very_late)
    queue.send(very_late)
    for found in (tried, queue.choices()):
        broken = [(choice, one) for choice in found.choices for one in choice.broken_promises]
        assert broken
        for choice, one in broken:
            assert one.call != "A"
            assert (one.before, one.after) == (promised[one.call], choice.plan.promises[one.call])
        assert by_aim(found)["fewest_moved"].totals.broken_promises == 0


def test_the_waiting_of_a_new_call_counts_as_its_delay(queue):
    extra = report("call.announced", call="E", eta=540, length_m=200, handling_minutes=30)
    answers = by_aim(queue.choices(extra))
    assert answers["fewest_moved"].summary == "No vessel moves; E leaves 12 h late."
    assert answers["least_delay"].totals.delay_minutes == 90


def test_frozen_and_pinned_calls_hold_in_every_choice(queue):
    queue.send(report("call.pinned", call="C"))
    queue.advance(at(200))
    found = queue.choices(report("call.delayed", call="A", minutes=60), protect="B")
    assert len(found.choices) > 1
    for choice in found.choices:
        assert (stays(choice.plan)["A"], stays(choice.plan)["C"]) == ((300, 600), (660, 780))


def test_a_frozen_call_that_the_incident_displaces_is_adopted_with_it(queue):
    queue.advance(at(200))
    choice = by_aim(queue.choices(report("quay.closed", quay="main", until=360)))["fewest_moved"]
    assert stays(choice.plan)["A"] == (1260, 1500)
    assert orders(queue.send(choice.events).plan) == orders(choice.plan)


@pytest.fixture
def alongside():
    """Two vessels at work with three cranes each, and a third that waits for the urgent one."""
    port = terminal(600, rules={"max_cranes_per_vessel": 3}, cranes=cranes(6))
    calls = [
        call("slow", 0, 290, moves=1080, preferred_position_m=0),
        call("urgent", 0, 290, moves=900, priority=9, etd=600, preferred_position_m=300),
        call("next", 600, 290, moves=900, preferred_position_m=300),
    ]
    driver = Driver(port, calls)
    driver.burst(event("call.berthed", call="slow"), event("call.berthed", call="urgent"))
    return driver


BREAKDOWN = [event("crane.down", crane=crane, until=900) for crane in ("QC4", "QC5")]


def choices_at(driver, minute, events):
    payloads = [one.payload for one in events]
    return find_choices(driver.engine.fork(), at(minute), None, payloads, None, Budget(moves=9000))


def as_incoming(events):
    return [Incoming(json.dumps(one).encode()) for one in events]


def test_after_a_breakdown_the_choice_is_who_gets_the_cranes(alongside):
    answers = by_aim(choices_at(alongside, 60, BREAKDOWN))
    lent = {move.call: (move.cranes_gained, move.cranes_lost) for move in answers["default"].moves}
    assert (lent["urgent"], lent["slow"][1]) == ((("QC2", "QC3"), ()), ("QC2", "QC3"))
    assert stays(answers["default"].plan)["urgent"] == (0, 600)
    assert stays(answers["protect"].plan)["slow"] == (0, 720)
    assert answers["protect"].summary.endswith("; slow leaves on time.")
    assert "slow" not in {move.call for move in answers["protect"].moves}


def test_chosen_cranes_hold_until_the_next_incident(alongside):
    choice = by_aim(choices_at(alongside, 60, BREAKDOWN))["protect"]
    alongside.burst(*as_incoming(choice.events), now=60)
    alongside.improve()
    alongside.restart()
    alongside.send("call.progress", call="slow", moves_done=180, now=120)
    alongside.improve()
    assert orders(alongside.plan) == orders(choice.plan)
    alongside.send("call.delayed", call="slow", minutes=60)
    assert "QC3" in alongside["urgent"].crane_ids


def test_a_choice_of_cranes_that_is_sent_late_slips_by_some_minutes(alongside):
    choice = by_aim(choices_at(alongside, 60, BREAKDOWN))["default"]
    alongside.burst(*as_incoming(choice.events), now=66)
    assert alongside.plan.cause.method == "adopted"
    for call_id, (start, end) in stays(alongside.plan).items():
        assert stays(choice.plan)[call_id] == pytest.approx((start, end), abs=10)
    assert stays(alongside.plan) != stays(choice.plan)


@pytest.mark.parametrize(
    ("fields", "shift", "reason"),
    [
        ({}, {"crane": "QC9"}, "bookings[0].shifts[0].crane: 'QC9' is unknown"),
        ({}, {"end": 60}, "bookings[0].shifts[0].end: should be later than its start"),
        ({"cranes": ["QC2"]}, {}, "shifts name a crane that is not among its cranes"),
        ({}, {"crane": "QC4"}, "slow cannot have these shifts"),
        ({"position_m": 5}, {}, "slow is not waiting for a berth"),
        ({"shifts": [], "cranes": ["QC1"]}, {}, "slow is not waiting for a berth"),
    ],
)
def test_shifts_that_a_berthed_vessel_cannot_have_are_rejected(alongside, fields, shift, reason):
    alongside.burst(*BREAKDOWN, now=60)
    shifts = [with_times({"crane": "QC1", "start": 60, "end": 800} | shift)]
    wish = {"call": "slow", "start": 0, "quay": "main", "position_m": 0, "shifts": shifts}
    before, result = (
        alongside.plan,
        alongside.send("plan.adopted", bookings=[with_times(wish | fields)]),
    )
    assert (result.outcome, alongside.plan) == ("rejected", before)
    assert reason in result.reason


def test_a_berthed_vessel_may_not_be_slowed_so_as_to_delay_a_pinned_call(alongside):
    alongside.send("call.pinned", call="next")
    shifts = [with_times({"crane": "QC6", "start": 0, "end": 1800})]
    wish = {"call": "urgent", "start": 0, "quay": "main", "position_m": 300, "shifts": shifts}
    result = alongside.send("plan.adopted", bookings=[with_times(wish)])
    assert "it delays next, whose start is frozen or pinned" in result.reason


def test_a_choice_is_still_good_some_minutes_later():
    calls = [call("A", 0, moves=300), call("B", 300, moves=300), call("C", 600, moves=300)]
    driver = Driver(terminal(cranes=cranes(2)), calls)
    driver.send("call.berthed", call="A")
    for choice in choices_at(driver, 60, [event("call.progress", call="A", moves_done=0)]).choices:
        events = as_incoming(choice.events)
        assert orders(driver.engine.fork().handle(events, at(65)).plan) == orders(choice.plan)


def test_the_adoption_for_a_long_plan_fits_into_one_event():
    calls = [call(f"V{n}", 300 + 60 * n, minutes=30) for n in range(600)]
    live = berthd.Rescheduler(terminal(), calls, now=at(0), buffers="none", effort=0.01)
    for choice in live.choices(report("call.delayed", call="V590", minutes=90)).choices:
        assert MAX_EVENT_BYTES / 2 < len(json.dumps(choice.events[-1])) < MAX_EVENT_BYTES
        assert orders(live.what_if(choice.events).plan) == orders(choice.plan)


def random_incident(kind, seed):
    """A terminal with its first vessels berthed, and events that upset its plan."""
    random = Random(f"{kind} {seed}")
    if kind == "holds":
        port, calls = berthd.vessels_with_holds(9, seed, dense=False)
    else:
        rules = {"cranes_move": kind, "crane_spacing_m": 50, "mooring_minutes": 15}
        port = terminal(700, rules=rules, cranes=cranes(7))
        calls = [
            call(f"V{n}", 200 * n, random.randint(150, 340), moves=random.randint(400, 1200))
            for n in range(9)
        ]
    live = berthd.Rescheduler(port, calls, buffers="float", effort=0.1)
    for _ in range(2):
        first = next(one for one in live.plan.assignments if one.state != "berthed")
        live.send({"type": "call.berthed", "call": first.call, "time": first.start})
    live.advance(timedelta(minutes=20))
    now, quay = live.now, port.quays[0]
    until = now + timedelta(hours=random.randint(8, 16))
    waiting = [one for one in live.plan.assignments if one.state != "berthed"]
    incidents = (
        [
            {"type": "crane.down", "crane": c.id, "until": until}
            for c in random.sample(quay.cranes, 2)
        ],
        [
            {
                "type": "quay.closed",
                "quay": quay.id,
                "to_m": 300,
                "at": waiting[1].start,
                "until": waiting[3].end,
            }
        ],
        [
            {
                "type": "call.eta",
                "call": waiting[1].call,
                "eta": waiting[1].start + timedelta(hours=5),
            }
        ],
    )
    return live, incidents[seed % len(incidents)]


def assert_is_a_true_set(found, before):
    counts = [tuple(choice.totals.model_dump().values()) for choice in found.choices]
    assert len(counts) <= 4
    assert "default" in found.choices[0].aims
    for one, other in permutations(counts, 2):
        assert any(mine < theirs for mine, theirs in zip(one, other, strict=True))
    for one, other in combinations(found.choices, 2):
        assert not set(one.aims) & set(other.aims)
    for aim, choice in by_aim(found).items():
        if count := COUNT_BY_AIM.get(aim):
            least = min(getattr(other.totals, count) for other in found.choices)
            assert getattr(choice.totals, count) == least
    for choice in found.choices:
        old, new = by_call(before), by_call(choice.plan)
        delays = {n: (new[n].end - old[n].end) // timedelta(minutes=1) for n in new}
        late = {one.call: one.delay_minutes for one in choice.late}
        assert late == {n: minutes for n, minutes in delays.items() if minutes > 0}
        moved = {
            n for n in new if (old[n].start, old[n].position_m) != (new[n].start, new[n].position_m)
        }
        assert moved == {one.call for one in choice.moves if one.start_minutes or one.metres}
        assert choice.aims
        assert choice.totals.delay_minutes == sum(late.values())
        assert choice.totals.moved == len(choice.moves)


def assert_moves_none_needlessly(live, choice, before):
    """Putting any one call back is impossible, or makes some vessel leave later."""
    *events, adoption = choice.events
    shown = by_call(choice.plan)
    for move in choice.moves:
        old = by_call(before)[move.call]
        if old.state == "berthed":
            continue
        back = {"start": old.start, "position_m": old.position_m, "cranes": old.crane_ids}
        back["shifts"] = [shift.model_dump() for shift in old.cranes]
        bookings = [one | back if one["call"] == move.call else one for one in adoption["bookings"]]
        trial = live.what_if([*events, adoption | {"bookings": bookings}])
        is_tried = move.call in {one["call"] for one in bookings}
        if is_tried and trial.results[-1].outcome != "rejected":
            assert any(one.end > shown[one.call].end for one in trial.plan.assignments)


@pytest.mark.filterwarnings("ignore::berthd.RejectedEventWarning")
@pytest.mark.parametrize("kind", ["never", "always", "holds"])
@pytest.mark.parametrize("seed", range(3))
def test_the_choices_are_true_and_give_the_plan_shown_however_they_are_sent(kind, seed):
    live, events = random_incident(kind, seed)
    before, tried = live.plan, live.choices(events)
    assert_is_a_true_set(tried, before)
    for choice in tried.choices:
        assert orders(live.what_if(choice.events).plan) == orders(choice.plan)
        assert_moves_none_needlessly(live, choice, before)
    plans = [before, *(step.plan for one in events for step in (live.send(one), live.reoptimise()))]
    real = live.choices()
    assert_is_a_true_set(real, next(p for p in plans if p.revision == real.measured_against))
    for choice in (*tried.choices, *real.choices):
        assert orders(live.what_if(choice.events[-1]).plan) == orders(choice.plan)
    live.send(real.choices[-1].events)
    live.reoptimise()
    assert orders(live.plan) == orders(real.choices[-1].plan)


def test_no_choice_for_a_late_ship_at_busan_moves_a_call_a_week_away(shared):
    port = berthd.read_terminal(shared / "scenarios/busan/terminal.toml")
    live = berthd.Rescheduler(
        port, berthd.read_calls(shared / "scenarios/busan/calls-month.csv", port)
    )
    ship = by_call(live.plan)["B089"]
    found = live.choices(
        {"type": "call.eta", "call": "B089", "eta": ship.eta + timedelta(hours=30)}
    )
    assert len(found.choices) > 1
    assert_is_a_true_set(found, live.plan)
    for move in (move for choice in found.choices for move in choice.moves):
        assert abs(move.before.start - ship.start) < timedelta(days=7)
