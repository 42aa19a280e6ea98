"""The daemon's HTTP server: the JSON API, the event stream, the dashboard and metrics."""

from adapters.http.access import AccessPolicy
from adapters.http.app import create_app, create_standby_app
from adapters.http.backend import Backend, RequestRefusedError
from adapters.http.server import listen, serve, url_of
from adapters.http.stream import EventStream

__all__ = [
    "AccessPolicy",
    "Backend",
    "EventStream",
    "RequestRefusedError",
    "create_app",
    "create_standby_app",
    "listen",
    "serve",
    "url_of",
]
