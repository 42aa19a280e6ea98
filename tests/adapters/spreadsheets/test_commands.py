"""From a spreadsheet to a live plan, and back to a spreadsheet."""

import csv
import json
from contextlib import closing

import openpyxl

from benchmarks.rig import DaemonProcess
from tests.cli.conftest import ROOT, TERMINAL

OLD, NEW = ROOT / "examples/schedule.csv", ROOT / "examples/schedule-later.csv"
QUICK = ("--seconds", "0.05")


def test_init_writes_a_terminal_that_plans_what_import_gives(berthd, tmp_path):
    terminal, calls = tmp_path / "terminal.toml", tmp_path / "calls.json"
    assert berthd("init", terminal, "--timezone", "Asia/Seoul").code == 0
    assert berthd("init", terminal).code == 2
    calls.write_text(berthd("import", OLD, "--timezone", "Asia/Seoul", "--json").out)
    plan = json.loads(berthd("plan", terminal, calls, *QUICK, "--json").out)
    assert len(plan["assignments"]) == 5
    assert plan["warnings"] == ["assumed handling_minutes from the stated stay: CORAL PLOVER 007E"]


def test_a_faulty_row_stops_planning_unless_it_is_skipped_with_a_warning(berthd, tmp_path):
    calls, vessels, mapping = (tmp_path / name for name in ("c.csv", "v.csv", "m.toml"))
    calls.write_text("Ship,Due\nM/V Tern,05/01/2026\nGull,06/01/2026\nSkua,soon\n")
    vessels.write_text("Name,LOA\nTERN,180\n")
    mapping.write_text('vessels = "v.csv"\ndefault_moves = 400\n[columns]\neta = "Due"\n')
    command = ("plan", TERMINAL, calls, *QUICK, "--mapping", mapping, "--json")
    assert "--dates day-first" in berthd(*command).err
    assert berthd(*command, "--dates", "day-first").code == 2
    plan = json.loads(berthd(*command, "--dates", "day-first", "--skip-problems").out)
    assert sorted(entry["length_m"] for entry in plan["assignments"]) == [180, 250]
    for words in ("line 4 ('Skua')", "vessel list: M/V TERN", "moves of 400", "length_m of 250"):
        assert words in " ".join(plan["warnings"])


def test_a_newer_copy_is_published_and_a_repeat_is_harmless(berthd, tmp_path, fork_server):
    with closing(
        DaemonProcess(tmp_path, "north", TERMINAL.read_text(), "[]", None, fork_server)
    ) as daemon:
        daemon.start("--clock", "events")
        live = ("--timezone", "Europe/Madrid", "--publish", "north", "--json")
        live += ("--broker", f"mqtt://127.0.0.1:{daemon.port}", "--time", "2026-01-05T06:00")
        assert berthd("import", OLD, *live).code == 0
        first, again = (json.loads(berthd("import", NEW, "--since", OLD, *live).out) for _ in "12")
        planned = {a["call"]: a for a in daemon.get("/api/plan").json()["assignments"]}
    assert len(first["events"]) == 4
    assert {result["outcome"] for result in first["results"]} <= {"absorbed", "replanned"}
    assert {result["outcome"] for result in again["results"]} == {"duplicate"}
    assert [each["call"] for each in first["missing"]] == ["MISTY PETREL 112N"]
    assert (len(planned), planned["AMBER TERN 041W"]["state"]) == (6, "berthed")


def test_exported_text_is_never_a_formula(berthd, tmp_path):
    calls, plan = tmp_path / "calls.csv", tmp_path / "plan.json"
    calls.write_text(
        "id,vessel,eta,length_m,moves\n=1+1,@A\x07,2026-01-05,200,9\n-B,,2026-01-05,900,9"
    )
    made = berthd("plan", TERMINAL, calls, *QUICK, "--json", "--export", tmp_path / "plan.xlsx")
    plan.write_text(made.out)
    berthd("export", plan, tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert [(r["call"], r["state"]) for r in rows] == [("'=1+1", "expected"), ("'-B", "unplaced")]
    assert rows[0]["start"] == "2026-01-05T00:00:00+01:00"
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Plan"]
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["I2"].is_date) == ("=1+1", "s", True)


def test_an_export_that_cannot_be_written_is_refused_before_planning(berthd, tmp_path):
    (tmp_path / "taken.csv").mkdir()
    (calls := tmp_path / "calls.csv").write_text("id,eta,length_m,moves\nA,2026-01-05,200,9")
    for name, cause in (("taken.csv", "it is a folder"), ("no/plan.csv", "there is no folder")):
        finished = berthd("plan", TERMINAL, calls, *QUICK, "--export", tmp_path / name)
        assert (finished.code, finished.out, cause in finished.err) == (2, "", True)
