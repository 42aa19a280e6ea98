"""Several terminals in one process."""

from contextlib import closing

import pytest
from typer.testing import CliRunner

from adapters.errors import InputError
from adapters.mqtt.topics import Topics
from adapters.store import SqliteStore
from benchmarks.rig import FeedClient, until
from daemon.cli import app
from tests.service.conftest import TERMINAL, only_embedded
from tests.service.test_standby import delay, metric

ODD, ODD_PATH = "<b>/2", "terminals/~3Cb~3E~2F2"
FAIL_ONCE = """
from daemon.service.api_backend import ApiBackend
update = ApiBackend.update
def update_or_fail(backend, committed):
    if any(e.result.event == "fatal" for e in committed.step.entries):
        raise RuntimeError("a fault in one terminal")
    update(backend, committed)
ApiBackend.update = update_or_fail
"""


@only_embedded
def test_terminals_share_a_port_and_a_broker_but_not_their_failures(daemon):
    (other := daemon.folder / "other.toml").write_text(TERMINAL.replace("north", ODD))
    options = (other, "--calls", daemon.folder / "calls.json", "--buffers", "none")
    with closing(SqliteStore(daemon.state / ODD_PATH, ODD)):
        north = daemon.start(*options, prelude=FAIL_ONCE)
        assert "another berthd" in daemon.logged("terminal failed")["cause"]
        assert daemon.get("/terminals/north/readyz").status_code == 200
        assert daemon.get(f"/{ODD_PATH}/api/plan").json()["waiting_for"] == "a restart"
        assert daemon.get("/readyz").json()["waiting_for"] == "1 of 2 terminals"
    until(lambda: daemon.get("/readyz").status_code == 200)

    with closing(FeedClient(daemon.port, Topics("berthd", ODD, embedded=True).base)) as odd:
        north.send(delay("fatal"))
        until(lambda: {"state": "offline"} in north.on("status"))
        odd.send(delay("1"))
        north.send(delay("2"))
        assert odd.result("1")["outcome"] != "rejected"
        north.result("fatal")
        north.result("2")
        assert odd.on("status") == [{"state": "online"}]
    assert metric(daemon, "berthd_terminal_failures_total") == 1
    assert metric(daemon, "berthd_leaderships_total", ODD) == 1
    lines = daemon.get("/metrics").text.splitlines()
    assert len(lines) == len(set(lines))

    assert daemon.get(f"/{ODD_PATH}/api/terminal").json()["id"] == ODD
    assert daemon.get(f"/{ODD_PATH}/static/js/main.js").status_code == 200
    assert daemon.get("/terminals/north").headers["location"] == "north/"
    assert daemon.get("/terminals/west/").status_code == 404
    assert f'<a href="{ODD_PATH}/">&lt;b&gt;/2</a>' in daemon.get("/").text
    daemon.stop()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("north north", "are both terminal 'north'"),
        ("north south --calls north", "once for each terminal"),
        ("north south --client-id x", "--client-id"),
        ("north south --state single", "holds the state of a single terminal"),
        ("north --state several", "give --state several/terminals/north"),
        ("north --state postgresql://", "needs --broker"),
        ("north --lease-seconds 5", "is for --state postgresql"),
    ],
)
def test_what_cannot_be_meant_is_refused(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    for name in ("north", "south"):
        (tmp_path / name).with_suffix(".toml").write_text(TERMINAL.replace("north", name))
    for folder in ("single", "several/terminals/north"):
        SqliteStore(tmp_path / folder, "north").close()
    words = [f"{word}.toml" if word in ("north", "south") else word for word in arguments.split()]
    with pytest.raises(InputError, match=cause):
        CliRunner().invoke(app, ["run", *words], catch_exceptions=False)
