"""`berthd simulate`."""

import json
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.cli.conftest import PROGRAM, ROOT
from tests.learning.feeds import DAY, announced, event_at

TERMINAL = 'id = "t"\n[[quays]]\nid = "q"\nlength_m = 100\n'
CERTAIN = '[uncertainty]\narrival = { kind = "none" }\n'
HEADER = "id,eta,length_m,handling_minutes\n"


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Two calls for one place. Jobs run in this process, which spares loading the planners."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "daemon.experiments.policies.WorkerPool", lambda count: ThreadPoolExecutor(1)
    )
    terminal, calls = tmp_path / "terminal.toml", tmp_path / "calls.csv"
    terminal.write_text(TERMINAL + CERTAIN)
    calls.write_text(HEADER + "A,2026-01-05T00:00,90,600\nB,2026-01-05T01:00,90,60\n")
    return terminal, calls


def test_it_shows_a_table_and_draws_a_chart(berthd, files, tmp_path):
    code, out, _ = berthd("simulate", *files, "--policies", "fcfs,berthd")
    assert code == 0
    assert "Time in port, h a call 10.00 ±0.00 6.50 ±0.00" in " ".join(out.split())
    assert "Picture: simulate.png" in out
    assert (tmp_path / "simulate.png").read_bytes().startswith(b"\x89PNG")


def test_with_too_few_replications_it_says_so_and_shows_no_interval(berthd, files):
    out = berthd("simulate", *files, "--replications", 2, "--policies", "fcfs,berthd").out
    assert "±" not in out
    assert "Too few replications" in out


def test_calls_borrow_the_eta_errors_of_another_terminals_events(berthd, files, tmp_path):
    def write_feed(calls):
        feed = ["not JSON"]
        for n in range(calls):
            feed += [
                json.dumps(announced(f"C{n}", 0, 2 * DAY)),
                json.dumps(event_at("call.berthed", 2 * DAY + 300, call=f"C{n}", quay="far")),
            ]
        (tmp_path / "real.jsonl").write_text("\n".join(feed))

    options = "--eta-history", "real.jsonl", "--policies", "fcfs", "--json"
    write_feed(20)
    code, out, err = berthd("simulate", *files, *options)
    assert code == 0
    assert "real.jsonl: line 1: rejected" in err
    assert json.loads(out)["policies"]["fcfs"]["means"]["as_announced"]["mean"] == 0
    write_feed(19)
    code, _, err = berthd("simulate", *files, *options)
    assert code == 2
    assert "need 20 calls" in err
    assert "it has 19" in " ".join(err.split())


def test_json_has_every_run_and_comes_without_a_chart(berthd, files, tmp_path):
    policies = json.loads(berthd("simulate", *files, "--json").out)["policies"]
    assert list(policies) == ["fcfs", "resolve", "repair", "buffered", "berthd", "hindsight"]
    assert policies["fcfs"]["differences"]["time_in_port_hours"] == {"mean": 3.5, "margin": 0}
    assert len(policies["berthd"]["runs"]) == 3
    assert not (tmp_path / "simulate.png").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--policies", "best"], "not 'best'"),
        (["--overrun", "0.1"], "--overrun: has no effect"),
        (["--effort", "nan"], "--effort"),
        (["--picture", "nowhere/a.png"], "there is no folder"),
    ],
)
def test_an_unusable_option_is_refused_before_the_work(berthd, files, options, words):
    code, out, err = berthd("simulate", *files, *options)
    assert (code, out) == (2, "")
    assert words in err


def test_progress_shows_within_a_run_and_ctrl_c_ends_the_workers(files):
    terminal, calls = files
    terminal.write_text(TERMINAL)
    days = [f"2026-{month:02}-{day:02}" for month in (1, 2) for day in range(1, 16)]
    calls.write_text(HEADER + "".join(f"{day},{day}T00:00,90,60\n" for day in days))
    options = ["--policies", "resolve", "--replications", "2", "--effort", "2", "--json"]
    with subprocess.Popen(
        [*PROGRAM, "simulate", terminal, calls, *options],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        line = next(line for line in process.stderr if line.startswith("Simulating"))
        os.killpg(process.pid, signal.SIGINT)
        # The pipes close only when the workers, which share them, have ended too.
        out, err = process.communicate(timeout=60)
    assert "100%" not in line
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err
