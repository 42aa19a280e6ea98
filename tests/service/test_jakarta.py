"""Jakarta's real events through a real daemon."""

import json

from adapters.files import read_terminal
from adapters.mqtt.topics import Topics
from tests.service.conftest import only_mosquitto


@only_mosquitto
def test_a_real_feed_gets_a_result_for_each_event_after_its_plan(daemon, shared):
    scenario = shared / "scenarios/jakarta"
    events = (scenario / "events.jsonl").read_bytes().splitlines()
    daemon.terminal, daemon.options = scenario / "terminal.toml", ["--state", daemon.state]
    daemon.topics = Topics("berthd", read_terminal(daemon.terminal).id)
    feed = daemon.start("--clock", "events")
    feed.wait("plan")
    feed.send(*events)
    results = feed.wait("results", len(events), seconds=180)

    assert [result["event"] for result in results] == [json.loads(e).get("id") for e in events]
    assert sum(result["outcome"] == "rejected" for result in results) <= len(events) // 200
    revision = 0
    for topic, payload in list(feed.messages):
        if topic == "plan":
            assert payload["revision"] > revision
            revision = payload["revision"]
        elif topic == "results":
            assert payload["revision"] <= revision
