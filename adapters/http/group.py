"""One port for several terminals: each has its own application under /terminals/."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from http import HTTPStatus
from typing import Protocol

from fastapi import Request
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from prometheus_client import Metric, generate_latest
from starlette.routing import Mount, Router
from starlette.types import ASGIApp, Receive, Scope, Send

from adapters.http.access import AccessPolicy
from adapters.http.api import not_ready_response
from adapters.http.app import create_base_app
from adapters.http.backend import RequestRefusedError
from adapters.metrics import Metrics
from planners.model import Terminal

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>berthd</title>
<link rel="icon" href="static/icon.svg">
<link rel="stylesheet" href="static/css/theme.css">
<link rel="stylesheet" href="static/css/terminals.css">
<h1><img src="static/icon.svg" alt=""> Terminals</h1>
<ul>{}</ul>
</html>
"""


class GroupMember(Protocol):
    """A terminal of the group."""

    @property
    def terminal(self) -> Terminal:
        """The terminal that it plans."""

    @property
    def metrics(self) -> Metrics:
        """The terminal's own metrics."""

    @property
    def waiting_for(self) -> str | None:
        """What keeps it from being ready, if anything does."""

    async def serve_http(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Serve a request with the terminal's own application."""


class _GroupCollector:
    """Merges the metrics of several terminals into one family for each name."""

    def __init__(self, parts: Sequence[Metrics]) -> None:
        self._parts = parts

    def collect(self) -> Iterator[Metric]:
        families: dict[str, Metric] = {}
        for family in (family for part in self._parts for family in part.collect()):
            first = families.setdefault(family.name, family)
            # Each terminal also reports the process, which is the same for all.
            if first is not family:
                first.samples += [one for one in family.samples if "terminal" in one.labels]
        yield from families.values()


def create_group_app(members: Mapping[str, GroupMember], access: AccessPolicy) -> ASGIApp:
    """Create the application that lists and mounts `members`, which are by their path's name."""
    metrics = _GroupCollector([member.metrics for member in members.values()])
    app = create_base_app(lambda: generate_latest(metrics), access)

    app.router.redirect_slashes = False

    @app.api_route("/", methods=["GET", "HEAD"])
    async def index(request: Request) -> Response:
        try:
            access.check_reading(request)
        except RequestRefusedError as refusal:
            if refusal.status != HTTPStatus.UNAUTHORIZED:
                raise
            return HTMLResponse(_PAGE.format("<li>Each dashboard is at terminals/ID/.</li>"))
        return HTMLResponse(_PAGE.format("".join(map(_list_item, members, members.values()))))

    @app.api_route("/readyz", methods=["GET", "HEAD"])
    async def readiness() -> Response:
        # Anyone may ask this, so it names no terminal.
        if waiting := sum(member.waiting_for is not None for member in members.values()):
            return not_ready_response(f"{waiting} of {len(members)} terminals")
        return JSONResponse({"status": "ready"})

    @app.get("/terminals/{name}")
    async def with_slash(name: str) -> Response:
        if name not in members:
            raise RequestRefusedError(HTTPStatus.NOT_FOUND, "There is no such terminal.")
        return RedirectResponse(f"{name}/")

    mounts = [Mount(f"/terminals/{name}", member.serve_http) for name, member in members.items()]
    return Router(mounts, redirect_slashes=False, default=app)


def _list_item(name: str, member: GroupMember) -> str:
    state = f"waiting for {member.waiting_for}" if member.waiting_for else "ready"
    link = f'<a href="terminals/{name}/">{escape(member.terminal.id)}</a>'
    return f"<li>{link} <small>{escape(state)}</small></li>"
