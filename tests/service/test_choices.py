"""Choices from the real daemon, over HTTP and MQTT, and adopting them."""

import asyncio
import json
import threading
from contextlib import closing
from types import SimpleNamespace

import pytest
import structlog
from jsonschema import Draft202012Validator

from adapters.http import RequestRefusedError
from benchmarks.rig import DaemonProcess, FeedClient
from daemon.schemas import document
from daemon.service.priority_gate import EventPriorityGate
from daemon.service.what_if import WhatIfRunner
from tests.builders import Driver, call, event, terminal
from tests.service.conftest import only_embedded

CRANES = ", ".join(f'{{ id = "QC{n}", moves_per_hour = 30 }}' for n in range(1, 7))
TERMINAL = f"""
id = "north"
[rules]
crane_spacing_m = 50
crane_travel_minutes = 10
hold_travel_minutes = 5
[[quays]]
id = "main"
length_m = 600
cranes = [{CRANES}]
"""
HOLDS = ([300, 90, 260, 150], [80, 310, 120, 200], [200, 200, 40, 330])
DOWN = [
    {"type": "crane.down", "crane": crane, "until": "2090-01-05T20:00Z"} for crane in ("QC2", "QC3")
]


def calls(has_holds):
    for number in range(6):
        holds = HOLDS[number % len(HOLDS)]
        work = {"moves_by_hold": holds} if has_holds else {"moves": sum(holds)}
        eta = f"2090-01-05T{8 * (number // 2):02}:00Z"
        yield {"id": f"V{number}", "eta": eta, "length_m": 280, "priority": 1 + number % 3, **work}


@pytest.fixture(params=[False, True], ids=["moves", "holds"])
def busy(request, tmp_path, mosquitto, fork_server):
    """A daemon with two vessels berthed and four to come, and a client of its broker."""
    listed = json.dumps(list(calls(request.param)))
    with closing(
        DaemonProcess(tmp_path, "north", TERMINAL, listed, mosquitto, fork_server)
    ) as daemon:
        feed = daemon.start("--clock", "events", "--buffers", "none")
        berthed = {"type": "call.berthed", "time": "2090-01-05T00:00Z"}
        post(daemon, "events", [berthed | {"call": "V0"}, berthed | {"call": "V1"}])
        yield daemon, feed


def post(daemon, route, body):
    url = daemon.logged("serving HTTP")["url"]
    return daemon.http.post(f"{url}/api/{route}", json=body, timeout=30)


def ask_by_mqtt(daemon, request):
    replies = FeedClient(daemon.port, daemon.topics.base, "choices/response")
    daemon.feeds.append(replies)
    replies.client.publish(daemon.topics.choices_request, json.dumps(request), 1)
    (response,) = replies.wait("response")
    Draft202012Validator(json.loads(document("choices-response"))).validate(response)
    return response


def orders(plan):
    fields = ("call", "quay", "position_m", "start", "end", "cranes")
    return [[one[field] for field in fields] for one in plan["assignments"]]


def test_a_choice_for_a_what_if_gives_its_plan_when_its_events_come_one_by_one(busy):
    daemon, feed = busy
    journal, request = daemon.get("/api/events").json(), {"events": DOWN, "transaction": [7]}
    Draft202012Validator(json.loads(document("choices-request"))).validate(request)
    response = ask_by_mqtt(daemon, request)
    assert (response["status"], response["transaction"]) == ("ok", [7])
    assert daemon.get("/api/events").json() == journal
    choice = response["data"]["choices"][-1]
    assert not choice["is_automatic"]
    for number, fields in enumerate(choice["events"]):
        feed.send(fields | {"id": f"e{number}"})
        assert feed.result(f"e{number}")["outcome"] in ("absorbed", "replanned")
    assert orders(feed.on("plan")[-1]) == orders(choice["plan"])


def test_a_choice_for_a_real_incident_gives_its_plan_and_both_outlive_a_restart(busy):
    daemon, _ = busy
    before = daemon.get("/api/plan").json()["revision"]
    for down in DOWN:
        # Later than the berthings, which are an incident too if one was not planned for then.
        post(daemon, "events", down | {"time": "2090-01-05T00:20Z"})
    found = post(daemon, "choices", {}).json()
    assert found["measured_against"] >= before
    assert len(found["choices"]) > 1
    assert found["incidents"] == ["QC2 down until 20:00", "QC3 down until 20:00"]
    for choice in found["choices"]:
        post(daemon, "events", choice["events"])
        assert orders(daemon.get("/api/plan").json()) == orders(choice["plan"])
    daemon.stop()
    daemon.start("--clock", "events", "--buffers", "none")
    assert orders(daemon.get("/api/plan").json()) == orders(choice["plan"])
    again = post(daemon, "choices", {}).json()
    assert all(again[field] == found[field] for field in ("measured_against", "incidents"))
    assert again["choices"][0]["late"]


def test_a_search_for_choices_stands_still_for_a_live_event_and_ends_with_the_daemon():
    calls = [call(name, 300 + 60 * number, minutes=60) for number, name in enumerate("ABC")]
    engine, gate = Driver(terminal(), calls).engine, EventPriorityGate()
    is_waiting, is_open = threading.Event(), threading.Event()
    gate.wait = lambda: (is_waiting.set(), is_open.wait(30))

    async def fork(_pause):
        return engine.fork(), None  # So only the search itself waits at the gate.

    async def main():
        runner = WhatIfRunner(
            engine.terminal, SimpleNamespace(fork=fork), gate, structlog.get_logger()
        )
        late = event("call.eta", call="A", eta=330)
        asked = asyncio.create_task(runner.choices([late.payload], None, None))
        assert await asyncio.to_thread(is_waiting.wait, 30)
        assert engine.handle([late], None).plan.revision == 2
        assert not asked.done()
        runner.close()
        is_open.set()
        with pytest.raises(RequestRefusedError, match="stopping"):
            await asked

    asyncio.run(main())


@only_embedded
def test_a_bad_request_for_choices_is_explained(daemon):
    daemon.start()
    for body, words in (
        ([], "Send {"),
        ({"type": "crane.down"}, "'type' is unknown"),
        ({"events": 5}, "Send an event, or a list"),
        ({"protect": ["A"]}, "protect should be text"),
        ({"protect": "Z"}, "protect: 'Z' is no call or vessel in the plan"),
    ):
        refusal = post(daemon, "choices", body)
        assert refusal.status_code == 400
        assert words in refusal.json()["error"]
    response = ask_by_mqtt(daemon, {"protect": "Z", "transaction": 1})
    assert (response["status"], response["error"]) == ("error", refusal.json()["error"])
    assert ask_by_mqtt(daemon, {})["data"]["incidents"] == []
    assert '"level": "error"' not in daemon.log
