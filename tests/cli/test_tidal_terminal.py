"""A terminal with a tide table, from its files to its chart."""

import json

import pytest

from adapters.files import read_terminal
from tests.builders import Driver, at, call
from tests.cli.test_plan_chart import texts

TERMINAL = """id = "river"
[channel]
depth_m = 10
under_keel = 0
tide_table = "tides.csv"
[[stops]]
from = "12:00"
to = "12:30"
cargo = "coal"
[[movements.bans]]
from = "22:00"
to = "23:00"
length_over_m = 300
[[quays]]
id = "Q"
length_m = 500
"""


def write_table(folder, first_high_water, header="time,height (m)"):
    times = (at(first_high_water + 360 * n) for n in range(-2, 60))
    rows = (f"{time.isoformat()},{0 if n % 2 else 4}" for n, time in enumerate(times))
    (folder / "tides.csv").write_text("\n".join([header, *rows]))


@pytest.fixture
def terminal_file(tmp_path):
    (tmp_path / "terminal.toml").write_text(TERMINAL)
    return tmp_path / "terminal.toml"


def test_plan_waits_for_the_tide_tells_its_doubts_and_draws_it(berthd, terminal_file, tmp_path):
    write_table(tmp_path, 360, "time,height")
    calls = tmp_path / "calls.json"
    calls.write_text(f"[{call('A', minutes=1500, draft_m=12).model_dump_json(exclude_none=True)}]")
    chart = tmp_path / "plan.svg"
    done = berthd("plan", terminal_file, calls, "--buffers", "none", "--json", "--chart", chart)
    assert json.loads(done.out)["kpis"]["waiting_hours"] == 3
    assert f"berthd: {tmp_path / 'tides.csv'}: names no unit" in done.err
    assert {"tide (m)", "stops coal", "ban > 300 m"} <= set(texts(chart))


def test_an_edited_table_replans_at_a_restart(terminal_file, tmp_path):
    write_table(tmp_path, 360)
    driver = Driver(read_terminal(terminal_file), [call("A", minutes=60, draft_m=12)])
    revision = driver.plan.revision
    driver.restart(read_terminal(terminal_file))
    assert (driver.plan.revision, driver["A"].start) == (revision, at(180))
    write_table(tmp_path, 420)
    driver.restart(read_terminal(terminal_file))
    assert driver["A"].start == at(240)
