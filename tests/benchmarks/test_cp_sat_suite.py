"""The suite that compares CP-SAT with the search alone."""

import json

from benchmarks.incidents import cp_sat_problems
from tests.benchmarks.test_command import benchmark

TERMINAL = """
id = "small"
[[quays]]
id = "main"
length_m = 600
cranes = [{ id = "A", moves_per_hour = 25 }, { id = "B", moves_per_hour = 25 }]
"""


def test_each_kind_of_incident_is_played_and_compared(tiny, tmp_path, monkeypatch):
    monkeypatch.setattr(cp_sat_problems, "BUSY_CALLS", 8)
    busan = tiny / cp_sat_problems.BUSAN
    busan.mkdir()
    (busan / "terminal.toml").write_text(TERMINAL)
    rows = [f"V{day},2030-01-{day:02}T00:00,180,900" for day in range(1, 7)]
    (busan / "calls-month.csv").write_text("\n".join(["id,eta,length_m,moves", *rows]))
    shown = benchmark(tiny, "windows", "--samples", 1, "--scale", 0.05, "--out", tmp_path).stdout
    cases = json.loads((tmp_path / "windows.json").read_text())["cases"]
    assert len({case["kind"] for case in cases}) == len(cases) == 6
    assert round(cases[0]["with_cp_sat"]["cost"]["ordinary"]) == 15
    assert all(case["kind"] in shown for case in cases)
    assert benchmark(tiny, "windows", "--out", tmp_path, "--redraw").stdout == shown


def test_missing_data_is_refused_before_anything_runs(tiny, tmp_path):
    result = benchmark(tiny, "windows", "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert not (tmp_path / "out").exists()
