"""States of every released format open whole, and those of a later one are refused."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from adapters.errors import InputError
from adapters.files import read_terminal
from adapters.store import SqliteStore, locate_state, read_history
from adapters.store.backup import back_up, restore
from adapters.store.formats import FORMAT
from adapters.store.postgres import PostgresStore
from adapters.store.postgres_lease import Lease
from planners.model import Result
from planners.model.situation import FOREVER
from tests.adapters.test_store import opened
from tests.builders import event, stays
from tests.service.runner import outcome, run

FORMAT_1, FORMAT_2 = (Path(__file__).parent / f"format-{number}" for number in (1, 2))


def load(fixture, folder, *statements):
    folder.mkdir(exist_ok=True)
    with closing(sqlite3.connect(folder / "berthd.sqlite")) as database:
        database.executescript(";".join([(fixture / "state.sql").read_text(), *statements]))
    return folder


def format_of(file):
    with closing(sqlite3.connect(file)) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


def in_postgres(url, statement):
    with psycopg.connect(url) as db:
        cursor = db.execute(statement)
        return cursor.fetchone()[0] if cursor.description else None


@pytest.fixture(params=["sqlite", "backup", "postgres"])
def format_1(request, tmp_path):
    """Opens the state of format 1: as it is, restored from a backup, or in PostgreSQL."""
    folder = load(FORMAT_1, tmp_path / "old")
    if request.param == "sqlite":
        return lambda: opened(folder)
    if request.param == "backup":
        back_up(folder, tmp_path / "copy")
        restore(tmp_path / "copy", tmp_path / "new")
        with closing(sqlite3.connect(tmp_path / "new/berthd.sqlite")) as database, database:
            # Undo what any restore does, so that the plan can be compared whole.
            database.execute("DELETE FROM records WHERE key = 'least_revision'")
            database.execute("INSERT INTO outbox VALUES (27, 'results', '{}')")
        return lambda: opened(tmp_path / "new")
    url = request.getfixturevalue("postgres").empty_database()
    with opened(folder) as source, opened(locate_state(url)) as target:
        journal = zip(source.recent_keys(99), source.journal(None, 99)[::-1], strict=True)
        entries = [(k, row.payload, Result.model_validate_json(row.result)) for k, row in journal]
        target.commit(entries, source.records(), [(m.topic, m.payload) for m in source.outbox()])
    in_postgres(url, "UPDATE berthd.format SET number = 1")
    return lambda: opened(locate_state(url))


def test_a_state_of_format_1_opens_and_goes_on(format_1):
    """Never make this state again: users have ones like it."""
    with format_1() as store:
        assert store.migrated_from == 1
        resumed, again, older, announced = run(
            store,
            event("call.delayed", id="e4", call="A", minutes=45),
            event("call.eta", call="C", eta=0, time=1),
            event("call.announced", call="H", eta=3000, length_m=90, handling_minutes=60),
            of_terminal=read_terminal(FORMAT_1 / "terminal.toml"),
        )
    assert json.loads(resumed.plan_json) == json.loads((FORMAT_1 / "plan.json").read_text())
    assert [message.topic for message in resumed.outbox] == ["results"]
    assert (outcome(again), outcome(older)) == ("duplicate", "stale")
    assert announced.plan.revision == resumed.plan.revision + 1
    *kept, new = sorted(announced.plan.assignments, key=lambda stay: stay.call)
    assert (new.end - new.start).total_seconds() == (60 + 20) * 60
    assert {stay.call: (stay.start, stay.end, stay.cranes) for stay in kept} == {
        stay.call: (stay.start, stay.end, stay.cranes) for stay in resumed.plan.assignments
    }


def test_an_open_outage_of_format_1_stays_indefinite(tmp_path):
    open_ended = f"""UPDATE records SET value = replace(value, '"end":32171340', '"end":{FOREVER}')
        WHERE key = 'crane/QC2'"""
    with opened(load(FORMAT_1, tmp_path, open_ended)) as store:
        _, later = run(
            store,
            event("call.delayed", call="A", minutes=1, time=130),
            of_terminal=read_terminal(FORMAT_1 / "terminal.toml"),
        )
    assert [outage.end for outage in later.situation.outages] == [FOREVER]
    assert not later.situation.assumed


def test_only_a_daemon_of_the_right_terminal_migrates_a_file(tmp_path):
    folder = load(FORMAT_1, tmp_path / "old")
    assert read_history(folder, "north", 99)
    back_up(folder, tmp_path / "copy")
    with pytest.raises(InputError, match="not 'south'"):
        SqliteStore(folder, "south")
    assert format_of(folder / "berthd.sqlite") == format_of(tmp_path / "copy") == 1
    for migrated_from in (1, None):
        with opened(folder) as store:
            assert store.migrated_from == migrated_from
        assert format_of(folder / "berthd.sqlite") == FORMAT


def test_a_standby_migrates_only_when_it_leads_and_refuses_what_a_later_release_left(postgres):
    url, number = postgres.empty_database(), "SELECT number FROM berthd.format"
    with opened(locate_state(url), "south"):
        in_postgres(url, "UPDATE berthd.format SET number = 1")
    with closing(Lease(locate_state(url), "north", 60)) as lease:
        assert in_postgres(url, number) == 1
        assert lease.try_acquire()
        with closing(PostgresStore(lease)):
            assert in_postgres(url, number) == FORMAT
        in_postgres(url, f"UPDATE berthd.format SET number = {FORMAT + 1}")
        with pytest.raises(InputError, match="a newer berthd wrote"):
            PostgresStore(lease)


def test_a_newer_format_is_refused_by_every_command_and_left_as_it_is(tmp_path):
    folder = load(FORMAT_2, tmp_path / "new", f"PRAGMA user_version = {FORMAT + 1}")
    for attempt in (
        lambda: SqliteStore(folder, "north"),
        lambda: read_history(folder, "north", 9),
        lambda: back_up(folder, tmp_path / "copy"),
        lambda: restore(folder / "berthd.sqlite", tmp_path / "restored"),
    ):
        with pytest.raises(
            InputError, match=f"has format {FORMAT + 1}, which a newer berthd wrote"
        ):
            attempt()
    assert format_of(folder / "berthd.sqlite") == FORMAT + 1


def test_a_state_of_format_2_opens_and_goes_on(tmp_path):
    """QC4 is out indefinitely and QC3 is flapping, which has delayed the calls after A."""
    with opened(load(FORMAT_2, tmp_path)) as store:
        resumed, again, later = run(
            store,
            event("crane.up", id="e9", crane="QC3", time=423),
            event("call.announced", call="B", vessel="BOREAL", time=440),
            of_terminal=read_terminal(FORMAT_2 / "terminal.toml"),
        )
    assert json.loads(resumed.plan_json) == json.loads((FORMAT_2 / "plan.json").read_text())
    assert (resumed.step.plan, outcome(again)) == (None, "duplicate")
    assert resumed.situation.visits["B"].before_incident
    (rain,), (fog,), (order,), _ = resumed.situation.restrictions
    assert (rain.cause, fog.cause, order.gangs) == ("rain", "fog", 2)
    assert "QC3 has stayed in service" in later.step.changes.summary
    assert stays(later.plan)["B"] < stays(resumed.plan)["B"]
    assert all("QC4" not in stay.crane_ids for stay in later.plan.assignments if stay.call != "A")
