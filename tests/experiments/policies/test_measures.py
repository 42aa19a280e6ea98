"""Published starts, their changes and confidence intervals, on small worked cases."""

import runpy
from random import Random
from types import SimpleNamespace

import pytest

from daemon.experiments.policies import Measures, PolicyComparison, estimate, tables
from daemon.experiments.policies.comparison import _summarise
from daemon.experiments.policies.promises import PublishedPromise, judge_promises
from daemon.experiments.policies.stability import PublishedStart, start_at_notice, start_changes
from daemon.experiments.policies.statistics import student_t


def published_starts(*entries):
    """In hours: when it was published, the start, and the ETA."""
    return [
        PublishedStart(time * 60, start and start * 60, eta * 60, *rest)
        for time, start, eta, *rest in entries
    ]


@pytest.mark.parametrize(
    ("published", "expected"),
    [
        ([(0, 40, 40), (27, 45, 40)], 45),
        ([(0, 40, 40), (29, 45, 40)], 40),
        ([(0, 60, 40), (38, 40, 40)], 60),
        ([(0, None, 40), (38, 40, 40)], None),
        ([(0, 40, 40), (20, 30, 30), (20, 41, 30)], 41),
    ],
    ids=["changed in time", "too late", "brought forward", "unplaced", "superseded at once"],
)
def test_the_start_at_notice_is_the_one_published_twelve_hours_ahead(published, expected):
    assert start_at_notice(published_starts(*published)).start == (expected and expected * 60)


@pytest.mark.parametrize(
    ("new", "found"),
    [
        ((1, 40, 39), []),
        ((1, 43, 43), [(False, True)]),
        ((20, 43, 38), [(True, False)]),
        ((20, 50, 39), [(True, False)]),
        ((10, 30, 30), [(True, True)]),
        ((41, 42, 38), [(True, True)]),
        ((41, 42, 38, True), [(True, False)]),
        ((20, None, 38), [(True, False)]),
    ],
)
def test_a_change_is_near_or_not_and_follows_its_own_event_or_not(new, found):
    assert list(start_changes(published_starts((0, 40, 38), new))) == found


@pytest.mark.parametrize(("freedom", "tabled"), [(1, 12.706), (2, 4.303), (9, 2.262), (999, 1.962)])
def test_students_t_is_that_of_the_tables(freedom, tabled):
    assert student_t(freedom) == pytest.approx(tabled, abs=1e-3)


def test_an_interval_needs_two_values():
    assert estimate([1, 2, None, 3]).text() == "2.00 ± 2.48"
    assert estimate([1, None]).margin is None
    assert estimate([None]) is None


def promise(time, start, latest, position_m=0, eta=40, own=False, quay="q"):
    """In hours."""
    return PublishedPromise(
        time * 60, start * 60, start * 60, latest * 60, quay, position_m, eta * 60, own
    )


@pytest.mark.parametrize(
    ("arrival", "berthing", "kept"),
    [
        (40, 43, (True, True, True)),
        (40, 44, (False, False, False)),
        (42, 44, (False, None, False)),
        (42.5, 44, (None, None, False)),
    ],
)
def test_a_promise_is_judged_as_it_stood_twelve_hours_before_the_start(arrival, berthing, kept):
    published = [promise(0, 40, 41), promise(20, 41, 43), promise(30, 44, 46)]
    found = judge_promises(published, arrival * 60, berthing * 60)
    assert (found.promises_kept, found.promises_kept_if_ready, found.promises_kept_all) == kept
    assert (found.promise_width_hours, found.promised_after_eta_hours) == (2, 3)


@pytest.mark.parametrize(
    ("new", "knock_on", "place"),
    [
        (promise(80, 101, 102), 0, 0),
        (promise(80, 101, 103), 1, 0),
        (promise(80, 101, 103, own=True), 0, 0),
        (promise(70, 101, 103, position_m=26), 0, 1),
        (promise(70, 100, 102, position_m=25), 0, 0),
        (promise(70, 100, 102, quay="other"), 0, 1),
        (promise(50, 100, 102, position_m=300), 0, 0),
    ],
)
def test_changes_to_a_promise_or_a_place_count_when_they_are_near(new, knock_on, place):
    found = judge_promises([promise(0, 100, 102), new], 6000, 6000)
    assert (found.knock_on_changes, found.place_changes) == (knock_on, place)


@pytest.mark.parametrize(
    ("told", "arrival", "is_short"), [(43, 40, False), (44, 40, True), (44, 45, False)]
)
def test_short_notice_is_a_waiting_vessel_called_in_within_two_hours(told, arrival, is_short):
    published = [promise(0, 50, 51), promise(told, 45, 51)]
    assert judge_promises(published, arrival * 60, 45 * 60).short_notice is is_short


@pytest.mark.parametrize(
    ("shares", "cell"),
    [([0.9, 0.91, 0.92], "91.0 ± 2.5"), ([1 / 6, 0.5, None], "33.3*"), ([0.6, 0.8, 1], "80.0*")],
)
def test_an_interval_that_says_nothing_gives_way_to_a_note(shares, cell):
    runs = [Measures(served=1, unserved=0, promises_kept=share) for share in shares]
    policies = {"berthd": _summarise(runs, runs)}
    comparison = PolicyComparison(
        terminal="t", calls=1, replications=3, seed=0, reference="berthd", policies=policies
    )
    assert ["Promises kept, %", cell] in tables.means(comparison)
    assert bool(tables.interval_note(comparison)) == cell.endswith("*")


def test_the_measures_agree_with_an_independent_simulators(shared):
    peer, random = runpy.run_path(str(shared / "tools/closed_loop.py")), Random(0)
    names = {
        "promises_kept": "promises_kept",
        "promised_after_eta_hours": "hours_promised_after_eta",
        "knock_on_changes": "knock_on_changes",
        "place_changes": "place_changes",
        "short_notice": "called_in_at_short_notice",
    }
    for _ in range(500):
        published = [
            promise(
                time=time / 2,
                start=(start := random.randint(120, 130) / 2),
                latest=random.choice([66, start + 1]),
                position_m=random.choice([0, 25, 50]),
                eta=random.randint(55, 60),
                own=random.random() < 0.3,
            )
            for time in sorted(random.sample(range(120), random.randint(1, 12)))
        ]
        berthing = 30 * random.randint(120, 134)
        arrival = berthing - 30 * random.randint(0, 6)
        rows = [
            peer["Published"](p.time, p.start, p.latest, p.position_m, p.ready, p.follows_own_event)
            for p in published
        ]
        ship = SimpleNamespace(published=rows, arrival=arrival, start=berthing, end=berthing)
        theirs, ours = peer["measures"]([ship]), judge_promises(published, arrival, berthing)
        assert [getattr(ours, name) for name in names] == [*map(theirs.get, names.values())]
