"""Published starts, their changes and confidence intervals, on small worked cases."""

import pytest

from daemon.experiments.policies import estimate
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
