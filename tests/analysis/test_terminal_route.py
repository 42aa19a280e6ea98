"""The dashboard loads the terminal on each connection, and has no use for a year of heights."""

import asyncio
import json
from types import SimpleNamespace

from adapters.http.api import query_routes
from tests.engine.test_restriction_events import heights, port


def test_tide_heights_are_sent_only_when_asked_for():
    channel = {"depth_m": 14, "heights": heights((0, 1), (360, 3))}
    backend = SimpleNamespace(terminal=port(channel=channel))
    routes = query_routes(backend, access=None, stream=None).routes
    route = next(route for route in routes if route.path == "/api/terminal")
    brief, whole = (json.loads(asyncio.run(route.endpoint(asked)).body) for asked in (False, True))
    assert [one["height_m"] for one in whole["channel"].pop("heights")] == [1, 3]
    assert brief == whole
