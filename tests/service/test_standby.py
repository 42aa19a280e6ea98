"""A leader and its standby as processes, on mosquitto and PostgreSQL."""

import asyncio
import json
import signal
import subprocess
import sys
import tomllib
from contextlib import closing
from itertools import count

import psycopg
import pytest
from prometheus_client.parser import text_string_to_metric_families

from adapters.errors import InputError
from adapters.store import locate_state
from benchmarks.rig import FeedClient, free_port, until
from daemon.service import Service
from daemon.settings import Settings
from planners.model import Terminal
from tests.service.conftest import TERMINAL, Daemon

NORTH = "/terminals/north"


def delay(event_id):
    return {"id": event_id, "type": "call.delayed", "call": "A", "minutes": 10}


def metric(daemon, name, terminal="north"):
    families = text_string_to_metric_families(daemon.get("/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    (value,) = (s.value for s in samples if s.name == name and s.labels["terminal"] == terminal)
    return value


def test_a_pair_loses_nothing_to_a_pause_a_database_restart_or_a_kill(
    tmp_path, mosquitto, postgres, fork_server
):
    """The second process also runs a terminal of its own, in the same database."""
    url, event_ids, sent = postgres.empty_database(), map(str, count()), []
    options = ("--state", url, "--lease-seconds", 2, "--buffers", "none")
    for name in "ab":
        (tmp_path / name).mkdir()
    (south := tmp_path / "south.toml").write_text(TERMINAL.replace("north", "south"))

    def send():
        sent.extend(batch := [next(event_ids) for _ in range(10)])
        feed.send(*map(delay, batch))

    def waiting_for(daemon):
        return daemon.get("/readyz" if daemon is a else f"{NORTH}/readyz").json().get("waiting_for")

    def roles():
        """The leader and the standby, once everything is answered."""
        until(lambda: {result["event"] for result in feed.on("results")} == set(sent))
        by_state = until(
            lambda: (
                set(found := {waiting_for(d): d for d in (a, b)}) == {None, "the lead"} and found
            )
        )
        return by_state[None], by_state["the lead"]

    with (
        closing(Daemon(tmp_path / "a", mosquitto, fork_server)) as a,
        closing(Daemon(tmp_path / "b", mosquitto, fork_server)) as b,
    ):
        feed = a.start(*options)
        b.spawn(south, "--calls", b.folder / "calls.json", *options)
        send()
        assert roles() == (a, b)
        assert (metric(a, "berthd_leader"), metric(b, "berthd_leader")) == (1, 0)
        assert b.get("/healthz").status_code == 200
        assert b.get(f"{NORTH}/api/plan").json()["waiting_for"] == "the lead"
        until(lambda: b.get("/terminals/south/readyz").status_code == 200)

        send()
        a.process.send_signal(signal.SIGSTOP)
        send()
        until(lambda: waiting_for(b) is None)
        feed.result(sent[-1])
        plans = len(feed.on("plan"))
        newest = feed.on("plan")[-1]["revision"]
        a.process.send_signal(signal.SIGCONT)
        a.logged("deposed")
        a.logged("standing by")
        send()
        assert roles() == (b, a)
        assert min(plan["revision"] for plan in feed.on("plan")[plans:]) >= newest
        assert feed.on("status")[-1] == {"state": "online"}
        assert "no broker" not in b.log

        send()
        postgres.stop()
        send()
        until(lambda: waiting_for(a) == waiting_for(b) == "the database")
        until(lambda: feed.on("status")[-1] == {"state": "offline"})
        postgres.start()
        leader, standby = roles()

        send()
        leader.kill()
        send()
        until(lambda: waiting_for(standby) is None)
        until(lambda: {result["event"] for result in feed.on("results")} == set(sent))
        with closing(FeedClient(mosquitto.port, a.topics.base)) as late:
            assert late.wait("status") == [{"state": "online"}]
            assert late.wait("plan")[-1]["revision"] > newest
        standby.stop()

    with psycopg.connect(url) as db:
        rows = db.execute("SELECT result FROM berthd.journal ORDER BY number").fetchall()
    results = [json.loads(text) for (text,) in rows]
    assert [result["event"] for result in results if result["outcome"] != "duplicate"] == sent
    assert "rejected" not in {result["outcome"] for result in results}
    by_revision = {plan["revision"]: plan for plan in feed.on("plan")}
    assert all(plan == by_revision[plan["revision"]] for plan in feed.on("plan"))
    assert postgres.password not in a.log + b.log


def test_a_wrong_password_is_refused_and_not_shown(postgres):
    database = locate_state(postgres.empty_database().replace(postgres.password, "hunter2"))
    settings = Settings(database=database, broker=f"127.0.0.1:{free_port()}", http="127.0.0.1:0")
    service = Service(Terminal.model_validate(tomllib.loads(TERMINAL)), [], settings)
    with pytest.raises(InputError, match="authentication") as refusal:
        asyncio.run(asyncio.wait_for(service.run(asyncio.Event()), 30))
    assert "hunter2" not in f"{refusal.value} {settings}"


def test_a_missing_driver_is_named(tmp_path):
    (terminal := tmp_path / "terminal.toml").write_text(TERMINAL)
    program = "import sys; sys.modules['psycopg'] = None; from daemon.cli import main; main()"
    command = [sys.executable, "-c", program, "run", terminal, "--state", "postgresql://"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert ended.returncode == 2
    assert "berthd[postgres]" in ended.stderr
