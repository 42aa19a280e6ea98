import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from adapters.errors import InputError
from adapters.store import JournalNote, SqliteStore, StoreError, locate_state, read_history
from adapters.store.postgres import PostgresStore
from adapters.store.postgres_lease import Lease
from benchmarks.rig import until
from planners.model import Result

RESULT = Result(event="e", outcome="absorbed", revision=1, reason="no call moved")


@pytest.fixture(params=["sqlite", "postgres"])
def place(request, tmp_path):
    if request.param == "sqlite":
        return tmp_path
    return locate_state(request.getfixturevalue("postgres").empty_database())


def opened(place, terminal="north"):
    if isinstance(place, Path):
        return closing(SqliteStore(place, terminal))
    lease = Lease(place, terminal, seconds=60)
    until(lease.try_acquire)
    return closing(PostgresStore(lease))


def test_what_is_committed_is_there_after_reopening(place):
    with opened(place) as store:
        entries = [("a", b"1", RESULT), (None, b"\xff", RESULT), ("b", b"3", RESULT)]
        owed = store.commit(entries, {"x": "1", "y": "2"}, [("plan", "p"), ("results", "r")])
        store.commit([("c", b"4", RESULT)], {"x": None, "y": "3"}, [])
    with opened(place) as store:
        assert store.records() == {"y": "3"}
        assert store.seen(10) == ["a", "b", "c"]
        assert store.seen(2) == ["b", "c"]
        assert store.outbox() == owed
        assert store.has_event(b"\xff")
        assert not store.has_event(b"2")


def test_settling_clears_only_what_was_confirmed_and_numbers_never_return(place):
    with opened(place) as store:
        first, second = store.commit([], {}, [("plan", "1"), ("plan", "2")])
        store.settle(first.number)
        assert store.outbox() == [second]
        store.settle(second.number)
        third = store.commit([], {}, [("plan", "3")])
        store.settle(second.number)
        assert store.outbox() == third


def test_a_failed_commit_keeps_nothing(place):
    with opened(place) as store:
        with pytest.raises(StoreError):
            store.commit([("a", b"1", RESULT)], {"x": "1"}, [("plan", None)])
        assert (store.records(), store.seen(10), store.outbox()) == ({}, [], [])


def test_another_terminals_state_is_refused_and_left_usable(tmp_path):
    SqliteStore(tmp_path, "north").close()
    with pytest.raises(InputError, match="terminal 'north', not 'south'"):
        SqliteStore(tmp_path, "south")
    SqliteStore(tmp_path, "north").close()


@pytest.mark.parametrize(
    ("change", "cause"),
    [("user_version = 3", "has format 3"), ("application_id = 7", "not a berthd state")],
)
def test_a_database_that_this_release_did_not_write_is_refused(tmp_path, change, cause):
    SqliteStore(tmp_path, "north").close()
    with closing(sqlite3.connect(tmp_path / "berthd.sqlite")) as database:
        database.execute(f"PRAGMA {change}")
    with pytest.raises(InputError, match=cause):
        SqliteStore(tmp_path, "north")


def test_a_file_in_the_way_is_named(tmp_path):
    (tmp_path / "berthd.sqlite").write_text("not SQLite " * 20)
    with pytest.raises(InputError, match=r"berthd\.sqlite: .*not a database"):
        SqliteStore(tmp_path, "north")
    with pytest.raises(InputError, match="not a folder"):
        SqliteStore(tmp_path / "berthd.sqlite", "north")


def test_a_state_has_one_holder(tmp_path):
    with opened(tmp_path), pytest.raises(InputError, match="another berthd"):
        SqliteStore(tmp_path, "north")


def test_the_past_can_be_read_beside_its_holder_and_after_it(place, tmp_path):
    clock = datetime(2031, 3, 3, tzinfo=UTC)
    with opened(place) as store:
        store.commit([], {}, [], [JournalNote("call", "c")], clock)
        store.commit(
            [("a", b"1", RESULT), ("b", b"2", RESULT)], {}, [], [JournalNote("stay", "s")], clock
        )
        past = read_history(place, "north", 10)
        assert store.history(-1, 1) + store.history(1, store.last_event()) == past
    assert [row.payload for row in past] == [b"c", b"1", b"2", b"s"]
    assert {row.time for row in past} == {clock.timestamp()}
    files = set(tmp_path.iterdir())
    assert read_history(place, "north", 1) == past[2:]
    assert set(tmp_path.iterdir()) == files
    with pytest.raises(InputError, match="'south'"):
        read_history(place, "south", 10)


def test_history_is_paged_newest_first_and_bounded(place, monkeypatch):
    for module in ("sqlite", "postgres"):
        monkeypatch.setattr(f"adapters.store.{module}.KEPT_REVISIONS", 3)
    with opened(place) as store:
        for number in range(1, 6):
            store.commit([(None, b"e", RESULT)], {}, [], revision=(number, f"c{number}"))
            oldest = store.save_view(number, b"p%d" % number)
        store.save_view(5, b"again")
        assert (oldest, store.picture(2), store.picture(5)) == (3, None, b"p5")
        assert store.revisions(None, 1) + store.revisions(5, 9) == [(5, "c5"), (4, "c4"), (3, "c3")]
        assert [row.number for row in store.journal(4, 2)] == [3, 2]


def test_any_key_is_kept_and_records_keep_their_order(place):
    keys = ["z", "nul\0", "'; --%s", "Ærø 🚢", "".join(map(str, range(3000)))]
    with opened(place) as store:
        store.commit([(key, b"\0", RESULT) for key in keys], dict.fromkeys(keys, "1"), [])
        store.commit([], {"z": "2"}, [])
        assert list(store.records()) == store.seen(10) == keys


def test_pruning_takes_the_oldest_run_and_never_the_last_event(place):
    start = datetime(2031, 3, 3, tzinfo=UTC)
    with opened(place) as store:
        for day in (0, 1, 9, 2, 3):
            clock = start + timedelta(days=day)
            store.commit([(str(day), b"e", RESULT)], {}, [], [JournalNote("stay", "s")], clock)
        assert [store.prune(start + timedelta(days=5), most) for most in (1, 9, 9)] == [1, 1, 0]
        assert store.prune(start + timedelta(days=99), 9) == 2
        assert [row.kind for row in store.history(-1, 9)] == ["event", "stay"]
        assert (store.seen(9), store.last_event()) == (["3"], 5)


def test_terminals_in_one_database_see_nothing_of_each_other(postgres):
    database = locate_state(postgres.empty_database())
    with opened(database) as north, opened(database, "south") as south:
        owed = north.commit([("a", b"1", RESULT)], {"x": "1"}, [("plan", "p")], revision=(1, "c"))
        north.save_view(1, b"p")
        south.settle(south.commit([], {"x": None}, [("plan", "q")])[0].number)
        assert (north.records(), north.outbox()) == ({"x": "1"}, owed)
        assert not any([south.records(), south.seen(9), south.has_event(b"1"), south.picture(1)])
        assert not any([south.journal(None, 9), south.revisions(None, 9), south.history(-1, 9)])
