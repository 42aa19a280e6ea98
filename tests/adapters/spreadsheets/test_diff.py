"""A newer copy of a schedule gives the events for what changed, and no others."""

import pytest

from adapters.spreadsheets import ScheduleOptions
from adapters.spreadsheets.diff import diff_schedule
from adapters.spreadsheets.memory import ScheduleMemory
from planners.model import EVENT

A, B = "A,1E,2026-01-15 06:00,200,500,", "B,2E,2026-01-19 06:00,300,900,"


@pytest.fixture
def copy(read):
    """Import one copy after another, as with --remember."""
    stored = [ScheduleMemory().model_dump_json()]

    def copy(*rows):
        schedule = read("\n".join(["Vessel,Voyage,ETA,LOA,Moves,Status", *rows]))
        diff = diff_schedule(
            ScheduleMemory.model_validate_json(stored[-1]), schedule, ScheduleOptions()
        )
        stored.append(diff.memory.model_dump_json())
        return [EVENT.validate_python(event) for event in diff.events]

    return copy


def kinds(events):
    return [(event.type.removeprefix("call."), event.call) for event in events]


def test_only_what_changed_is_an_event_and_a_blank_erases_nothing(copy):
    assert kinds(copy(A, B)) == [("announced", "A 1E"), ("announced", "B 2E")]
    assert copy(B, A.replace("200,500", ",")) == []
    events = copy(A + "Working", B.replace("06:00", "09:00"))
    assert kinds(events) == [("eta", "B 2E"), ("berthed", "A 1E")]
    assert kinds(copy(A + "Sailed", B + "Omitted")) == [("cancelled", "B 2E"), ("departed", "A 1E")]


def test_an_assumed_value_is_noted_only_in_the_event_that_sends_it(copy):
    [first] = copy("A,1E,2026-01-15 06:00,,500,")
    [second] = copy("A,1E,2026-01-15 06:00,,600,")
    assert first.note.startswith("assumed length_m of 250")
    assert (second.moves, second.note) == (600, None)


def test_a_time_that_changes_back_and_forth_is_never_a_duplicate(copy):
    events = [event for row in [A, A.replace("06:00", "09:00")] * 2 for event in copy(row)]
    assert len({event.id for event in events}) == 4


def test_a_call_is_cancelled_only_after_three_copies_and_may_return(copy):
    copy(A, B)
    rows = [B.replace("900", moves) for moves in ("901", "901", "902", "903")]
    assert [("cancelled", "A 1E") in kinds(copy(row)) for row in rows] == [False] * 3 + [True]
    assert kinds(copy(A, rows[-1])) == [("announced", "A 1E")]


def test_a_call_in_a_faulty_row_or_beyond_the_copy_is_not_missing(copy):
    middle = "M,3E,2026-01-17 06:00,200,{},"
    copy(A, middle.format(1), B)
    for moves in range(2, 6):
        assert kinds(copy(A.replace("200", "?x"), middle.format(moves))) == [("announced", "M 3E")]


def test_calls_with_no_voyage_are_followed_by_vessel_and_time(copy):
    first, second = "A,,2026-01-15 23:00,200,500,", "A,,2026-01-22 23:00,200,500,"
    copy(first, second)
    assert kinds(copy(second.replace("22 23", "23 04"))) == [("eta", "A 2026-01-22")]
