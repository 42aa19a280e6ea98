"""The API against the real daemon."""

import asyncio
import json
import re
import threading
from contextlib import closing
from datetime import datetime
from types import SimpleNamespace

import httpx
import pytest
import structlog

from adapters.files import EventLine, read_terminal
from adapters.http import RequestRefusedError, schemas
from benchmarks.rig import FeedClient, until
from daemon.demo import Demo
from daemon.engine import Engine, EngineSettings
from daemon.experiments.simulator import SimulatedTerminal
from daemon.replay import replay_events
from daemon.service.priority_gate import EventPriorityGate
from daemon.service.what_if import MAX_PENDING_QUERIES, WhatIfRunner
from daemon.settings import Settings
from planners.model import Call
from tests.builders import MIDNIGHT, Driver, call, cranes, event, terminal
from tests.service.conftest import CALLS, Daemon, only_mosquitto

DELAY = {"type": "call.delayed", "call": "A", "minutes": 90}


@pytest.fixture(scope="module")
def running(tmp_path_factory, fork_server):
    with closing(Daemon(tmp_path_factory.mktemp("api"), fork_server=fork_server)) as daemon:
        daemon.start("--clock", "events", "--buffers", "none")
        yield daemon


def url(daemon, path):
    return daemon.logged("serving HTTP")["url"] + path


def post(daemon, path, body):
    return daemon.http.post(url(daemon, path), json=body, timeout=30)


def test_a_what_if_publishes_and_stores_nothing_over_http_or_mqtt(running):
    feed, replies = running.feed(), FeedClient(running.port, running.topics.base, "whatif/response")
    running.feeds.append(replies)
    before, journal = running.get("/api/plan").json(), running.results()
    answer = schemas.WhatIf.model_validate(post(running, "/api/what-if", DELAY).json())
    assert answer.view.changes.summary.startswith("A delayed by 1 h 30: ")
    assert answer.view.plan.kpis["cost"] > answer.present_kpis["cost"]
    for request in ({"events": [DELAY], "transaction": 7}, {"transaction": "x"}):
        replies.client.publish(running.topics.what_if_request, json.dumps(request), 1)
    responses = {response["transaction"]: response for response in replies.wait("response", 2)}
    assert responses[7]["data"]["view"]["plan"]["kpis"] == answer.view.plan.kpis
    assert (responses[7]["status"], responses["x"]["status"]) == ("ok", "error")
    assert (running.get("/api/plan").json(), running.results()) == (before, journal)
    assert feed.on("results") == feed.on("changes") == []


def test_a_point_of_the_front_is_adopted_and_the_journal_replays(running):
    front = post(running, "/api/front?seconds=0.2&risk=robustness", {}).json()
    safest = schemas.Front.model_validate(front).points[-1]
    assert post(running, "/api/events", safest.event).json()["results"][0]["outcome"] == "replanned"
    assert running.get("/api/plan").json()["kpis"] == safest.kpis
    entries = running.get("/api/events").json()["events"][::-1]
    lines = [EventLine(e["number"], json.dumps(e["event"]).encode()) for e in entries]
    engine = Engine(read_terminal(running.terminal), EngineSettings(repeatable=True))
    list(replay_events(engine, [Call(**fields) for fields in CALLS], lines))
    starts = {one.call: one.start.isoformat() for one in engine.plan.assignments}
    assert all(starts[booking["call"]] == booking["start"] for booking in safest.event["bookings"])


def test_openapi_is_whole_and_bad_queries_are_explained(running):
    document = running.get("/openapi.json")
    named = set(re.findall(r'#/components/schemas/([^"]+)', document.text))
    assert {"View", "PlanAdopted"} <= named <= document.json()["components"]["schemas"].keys()
    assert (
        running.get("/docs").status_code == running.get("/api/view?revision=99").status_code == 404
    )
    assert running.get("/api/events?limit=0").json()["error"].startswith("limit: should be")
    assert post(running, "/api/clock", {"paused": True}).status_code == 409
    assert running.get("/api/view").json()["clock"]["speed"] == 0
    assert running.get("/api/terminal").json()["quays"][0]["length_m"] == 400


@only_mosquitto
def test_posted_events_are_streamed_without_a_broker_and_history_outlives_a_restart(daemon):
    daemon.start()
    first = daemon.get("/api/view").json()
    daemon.mosquitto.stop()
    with daemon.http.stream("GET", url(daemon, "/api/stream")) as stream:
        lines = stream.iter_lines()
        assert next(lines) == "event: heartbeat"
        down = {"id": "down", "type": "crane.down", "crane": "QC1"}
        results = post(daemon, "/api/events", [DELAY, down, down, "?"]).json()["results"]
        assert [result["outcome"] for result in results[2:]] == ["duplicate", "rejected"]
        kinds = (line for line in lines if line in ("event: revision", "event: result"))
        assert [next(kinds)[7:] for _ in range(5)] == ["revision"] + ["result"] * 4
        far = {"id": "far", "crane": "QC2", "at": "2100-01-01T00:00Z", "indefinite": True}
        post(daemon, "/api/events", down | far)
        assert "event: view" in lines
        daemon.stop()
        list(lines)  # Raises unless the response was ended properly.
    assert '"level": "error"' not in daemon.log

    daemon.mosquitto.start()
    feed = daemon.feed()
    daemon.start()
    assert feed.result("down") == results[1]
    view = schemas.View.model_validate(daemon.get("/api/view").json())
    assert [(o.crane, o.assumed, bool(o.end)) for o in view.outages] == [
        ("QC1", True, True),
        ("QC2", False, False),
    ]
    assert (view.changes.revision, view.may_write) == (view.plan.revision, True)
    until(lambda: daemon.get("/api/view").json()["oldest_revision"] == 1)
    old = daemon.get(f"/api/view?revision={first['plan']['revision']}").json()
    assert all(old[part] == first[part] for part in ("plan", "changes", "waits", "outages"))
    page = daemon.get("/api/revisions?limit=1").json()
    rest = daemon.get(f"/api/revisions?before={page['next_before']}").json()
    numbers = [one["revision"] for one in page["revisions"] + rest["revisions"]]
    assert (numbers, rest["next_before"]) == (list(range(numbers[0], 0, -1)), None)
    assert daemon.get("/api/events?before=2").json()["events"][0]["event"] == DELAY


def test_what_ifs_pause_for_live_events_and_their_queue_is_bounded():
    engine, gate = Driver(terminal(), [call("A", minutes=60)]).engine, EventPriorityGate()
    stopped, clear = threading.Event(), threading.Event()
    gate.wait = lambda: (stopped.set(), clear.wait(30))

    async def fork(pause):
        return engine.fork(pause), None

    async def main():
        runner = SimpleNamespace(fork=fork, recent_what_ifs=())
        what_ifs = WhatIfRunner(engine.terminal, runner, gate, structlog.get_logger())
        events = [event("call.delayed", call="A", minutes=5).payload]
        asked = [asyncio.create_task(what_ifs.what_if(events)) for _ in range(MAX_PENDING_QUERIES)]
        assert await asyncio.to_thread(stopped.wait, 30)
        with pytest.raises(RequestRefusedError, match="waiting already"):
            await what_ifs.what_if(events)
        assert engine.handle([event("call.eta", call="A", eta=30)], None).plan.revision == 2
        clear.set()
        return [json.loads(answer)["based_on"] for answer in await asyncio.gather(*asked)]

    assert asyncio.run(main()) == [1] + [2] * (MAX_PENDING_QUERIES - 1)


def test_the_demo_can_be_paused_and_what_is_posted_comes_true():
    quay = terminal(cranes=cranes(2))
    simulator, addresses = SimulatedTerminal(quay, [], MIDNIGHT), asyncio.Queue()
    observer = SimpleNamespace(
        on_review=lambda _, service: addresses.put_nowait(service.http_address),
        on_revision=lambda _: None,
        on_result=lambda *_: None,
    )
    demo = Demo(quay, simulator, Settings(broker_port=0, http="127.0.0.1:0"), observer)
    announcement = {"type": "call.announced", "call": "N", "length_m": 99, "handling_minutes": 9000}

    async def main():
        stop = asyncio.Event()
        async with asyncio.timeout(30), asyncio.TaskGroup() as tasks:
            tasks.create_task(demo.run(stop, 7200, None))
            async with httpx.AsyncClient(base_url=await addresses.get(), trust_env=False) as http:
                clock = (await http.post("/api/clock", json={"paused": True})).json()
                await http.post("/api/events", json=announcement | {"eta": clock["now"]})
                await asyncio.sleep(0.2)
                assert (clock["speed"], simulator.now) == (0, datetime.fromisoformat(clock["now"]))
                await http.post("/api/clock", json={"paused": False})
                while '"berthed"' not in (await http.get("/api/plan")).text:  # noqa: ASYNC110
                    await asyncio.sleep(0.05)
            stop.set()

    asyncio.run(main())
