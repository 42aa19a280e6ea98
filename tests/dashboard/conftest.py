"""One real daemon with its broker, and one headless Chromium that reaches only loopback."""

import json
import os
from contextlib import closing

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks import rig
from tests.brokers import require_program

TERMINAL = """
id = "east"
timezone = "Asia/Kolkata"
[[quays]]
id = "main"
length_m = 700
cranes = [{ id = "QC1", moves_per_hour = 30 }, { id = "QC2", moves_per_hour = 30 }]
"""
FIXED = {"length_m": 200, "handling_minutes": 480}
CALLS = [
    {"id": "A", "vessel": "Aurora", "eta": "2030-01-05T09:00", "length_m": 600, "moves": 480},
    {"id": "B", "vessel": "Boreal", "eta": "2030-01-05T12:00", **FIXED},
    {"id": "C", "vessel": "Cirrus", "eta": "2030-01-06T12:00", **FIXED},
    {"id": "D", "vessel": "Dorado", "eta": "2030-01-07T06:00", **FIXED},
]
TOKEN = "a-token-for-the-tests"
LOOPBACK_ONLY = [
    "--disable-background-networking",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class Daemon(rig.DaemonProcess):
    """It comes back at the same address. Its clock stands still, and Aurora is at the berth."""

    def __init__(self, folder, fork_server):
        super().__init__(folder, "east", TERMINAL, json.dumps(CALLS), None, fork_server)
        self.address = f"127.0.0.1:{rig.free_port()}"

    def begin(self, *options):
        usual = "--http", self.address, "--clock", "events", "--buffers", "none"
        self.mqtt = self.start(*usual, *options)

    def send_event(self, event_id, **event):
        self.mqtt.send({"id": event_id, **event})
        return self.mqtt.result(event_id)

    def assignment(self, call):
        entries = self.get("/api/plan").json()["assignments"]
        return next(entry for entry in entries if entry["call"] == call)


@pytest.fixture(scope="package")
def browser():
    path = require_program("chromium")
    with sync_playwright() as playwright:
        expect.set_options(timeout=rig.TIMEOUT_SECONDS * 1000)
        yield playwright.chromium.launch(
            executable_path=path, args=LOOPBACK_ONLY, chromium_sandbox=os.geteuid() != 0
        )


@pytest.fixture(scope="package")
def daemon(browser, tmp_path_factory, fork_server):
    with closing(Daemon(tmp_path_factory.mktemp("dashboard"), fork_server)) as daemon:
        daemon.begin()
        daemon.send_event("berthed", type="call.berthed", call="A", time="2030-01-05T09:00")
        yield daemon


@pytest.fixture
def errors():
    """What the page's console reported. A test removes what it expects."""
    return []


@pytest.fixture
def page(browser, daemon, errors):
    """The dashboard, in a browser whose zone is far from the terminal's."""
    size = {"width": 1440, "height": 900}
    with browser.new_context(viewport=size, timezone_id="America/Los_Angeles") as context:
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.goto(f"http://{daemon.address}/")
        expect(page.locator(".vessel").first).to_be_visible()
        yield page
    assert errors == []
