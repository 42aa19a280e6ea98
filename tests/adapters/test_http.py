import asyncio
from types import SimpleNamespace

import httpx
import pytest

from adapters import http
from adapters.errors import InputError
from adapters.http import stream
from adapters.metrics import Metrics


def get(path, *, plan_json=None, waiting_for=None, terminal="north"):
    backend = SimpleNamespace(plan_json=plan_json, waiting_for=waiting_for)

    async def main():
        listener = http.listen("127.0.0.1:0")
        app = http.create_app(backend, Metrics(terminal), http.AccessPolicy(), http.EventStream())
        async with http.serve(app, listener), httpx.AsyncClient(trust_env=False) as client:
            return await client.get(http.url_of(listener) + path)

    return asyncio.run(main())


def test_a_starting_daemon_is_healthy_and_says_what_it_waits_for():
    assert get("/healthz", waiting_for="the kernels").status_code == 200
    for path in ("/readyz", "/api/plan"):
        response = get(path, waiting_for="the kernels")
        assert (response.status_code, response.json()["waiting_for"]) == (503, "the kernels")


def test_the_plan_is_served_while_the_broker_is_away():
    response = get("/api/plan", plan_json='{"revision": 3}', waiting_for="the broker")
    assert response.json() == {"revision": 3}


def test_a_terminal_id_stays_text():
    assert "<img src=x>" not in get("/", terminal="<img src=x>").text
    assert r'terminal="a\"\nb"' in get("/metrics", terminal='a"\nb').text


def test_a_listener_that_falls_behind_is_cut_off_and_listeners_are_limited():
    heartbeat = SimpleNamespace(model_dump_json=lambda: "{}")

    async def main():
        events = http.EventStream()
        slow, quick, *_ = [
            events.response(lambda: heartbeat).body_iterator for _ in range(stream.MAX_LISTENERS)
        ]
        with pytest.raises(http.RequestRefusedError, match="listeners already"):
            events.response(lambda: heartbeat)
        for _ in range(12):
            events.broadcast("result", "x" * (stream.MAX_BACKLOG_BYTES // 10))
            assert b"event: result" in await anext(quick)
        assert [chunk async for chunk in slow] == []

    asyncio.run(main())


def test_a_taken_port_is_passed_over_unless_it_was_asked_for():
    with http.listen(":0") as other:
        host, taken = other.getsockname()
        assert host == "127.0.0.1"
        with http.listen(None, preferred=taken) as listener:
            assert listener.getsockname()[1] != taken
        with pytest.raises(InputError, match="already in use"):
            http.listen(f"127.0.0.1:{taken}")


@pytest.mark.parametrize("address", ["", "localhost", "127.0.0.1:99999", "http://127.0.0.1:80"])
def test_a_bad_address_is_refused(address):
    with pytest.raises(InputError, match="should be HOST:PORT"):
        http.listen(address)
