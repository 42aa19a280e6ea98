"""Who may read and write. A client's address is set in the ASGI transport; no socket is used."""

import asyncio
from types import SimpleNamespace

import httpx
import pytest

from adapters.errors import InputError
from adapters.http import AccessPolicy, EventStream, create_app
from adapters.metrics import Metrics
from daemon.cli.tokens import read_access

WRITER, READER = "w" * 20, "r" * 20
LOCAL, REMOTE = "127.0.0.1", "192.0.2.7"
OPEN, GUARDED = AccessPolicy(hosts=("berths.example",)), AccessPolicy(WRITER)
PRIVATE = AccessPolicy(WRITER, READER, private=True)


def bearer(token):
    return {"authorization": b"Bearer " + token.encode()}


def status(access, client, path, headers, body=None):
    posted = []

    async def post(events):
        posted.extend(events)
        return []

    async def main():
        backend = SimpleNamespace(post=post, plan_json="{}", waiting_for=None)
        app = create_app(backend, Metrics("north"), access, EventStream())
        transport = httpx.ASGITransport(app, client=(client, 50000))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1:8080") as http:
            sent = {"content-type": "application/json"} | headers
            return await http.request("POST" if body else "GET", path, headers=sent, content=body)

    response = asyncio.run(main())
    assert bool(posted) == bool(body and response.is_success)
    assert response.is_success or response.json()["error"]
    assert "script-src 'self';" in response.headers["content-security-policy"]
    return response.status_code


@pytest.mark.parametrize(
    ("access", "client", "headers", "expected"),
    [
        (OPEN, LOCAL, {}, 200),
        (OPEN, "::ffff:127.0.0.1", {"host": "[::1]:8080"}, 200),
        (OPEN, LOCAL, {"origin": "http://127.0.0.1:8080", "sec-fetch-site": "same-origin"}, 200),
        (OPEN, REMOTE, {}, 403),
        (OPEN, REMOTE, {"x-forwarded-for": LOCAL}, 403),
        (OPEN, LOCAL, {"x-forwarded-for": REMOTE}, 403),
        (OPEN, LOCAL, {"host": "berths.example"}, 403),
        (OPEN, LOCAL, {"host": "other.example", "origin": "http://other.example"}, 403),
        (OPEN, LOCAL, {"origin": "http://127.0.0.1:9000"}, 403),
        (OPEN, LOCAL, {"origin": "null"}, 403),
        (OPEN, LOCAL, {"sec-fetch-site": "same-site"}, 403),
        (OPEN, LOCAL, {"content-type": "text/plain"}, 415),
        (GUARDED, LOCAL, {}, 401),
        (GUARDED, REMOTE, bearer("é" * 20), 401),
        (GUARDED, REMOTE, bearer(WRITER) | {"host": "any.example"}, 200),
        (PRIVATE, LOCAL, bearer(READER), 401),
    ],
)
def test_who_may_write(access, client, headers, expected):
    assert status(access, client, "/api/events", headers, b"{}") == expected


@pytest.mark.parametrize(
    ("access", "path", "headers", "expected"),
    [
        (GUARDED, "/api/plan", {}, 200),
        (OPEN, "/api/plan", {"host": "Berths.example:8080"}, 200),
        (OPEN, "/api/plan", {"host": "other.example"}, 403),
        (PRIVATE, "/api/plan", bearer(READER), 200),
        *[(PRIVATE, path, {}, 401) for path in ("/api/plan", "/api/stream", "/metrics")],
        *[(PRIVATE, path, {}, 200) for path in ("/", "/healthz", "/readyz")],
    ],
)
def test_who_may_read(access, path, headers, expected):
    assert status(access, REMOTE, path, headers) == expected


def test_an_unusable_body_reaches_no_engine():
    bodies = [b"{", b"[]", b"7", b" " * 2**20 + b"{}", b"[" + b"{}," * 1000 + b"{}]"]
    assert [status(OPEN, LOCAL, "/api/events", {}, body) for body in bodies] == [400] * 3 + [
        413
    ] * 2


def test_tokens_come_from_a_file_or_the_environment_and_are_never_shown(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="--private: needs a token"):
        read_access(private=True)
    (tmp_path / "token").write_text(f"{WRITER}\n")
    monkeypatch.setenv("BERTHD_READ_TOKEN", READER)
    assert read_access(tmp_path / "token") == PRIVATE
    assert WRITER not in repr(PRIVATE)
    monkeypatch.setenv("BERTHD_TOKEN", "hunter2")
    with pytest.raises(InputError, match="BERTHD_TOKEN: a token should be") as error:
        read_access()
    assert "hunter2" not in str(error.value)
