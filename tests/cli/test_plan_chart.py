"""`berthd plan --chart`."""

import json
from xml.etree import ElementTree

import pytest

from adapters.charts.plan import draw
from adapters.charts.style import save
from adapters.files import read_terminal
from planners.model import Plan
from tests.cli.conftest import CALLS, TERMINAL

QUICK = ("--seconds", "0.05")


def texts(path):
    return [text.text for text in ElementTree.parse(path).iterfind(".//{*}text")]


@pytest.mark.filterwarnings("error::UserWarning")
def test_an_svg_shows_names_as_they_are_and_the_terminals_own_times(berthd, tmp_path):
    names = ["$x^$ <b>&", "한진 부산"]
    calls = tmp_path / "calls.csv"
    calls.write_text(
        "id,vessel,eta,length_m,handling_minutes\n"
        f"A,{names[0]},2026-01-05T08:00Z,200,240\n"
        f"B,{names[1]},2026-01-05T08:00Z,200,240\n"
        "Giant,,2026-01-05T08:00Z,900,240\n"
    )
    assert berthd("plan", TERMINAL, calls, *QUICK, "--chart", tmp_path / "plan.svg").code == 0
    shown = texts(tmp_path / "plan.svg")
    assert {*names, "Unplaced: Giant", "QC6"} <= set(shown)
    assert min(text for text in shown if text[:2].isdigit() and ":" in text) == "09:00"


def test_a_png_leaves_json_alone_on_standard_output(berthd, tmp_path):
    done = berthd("plan", TERMINAL, CALLS, *QUICK, "--json", "--chart", tmp_path / "plan.png")
    assert len(json.loads(done.out)["assignments"]) == 6
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_a_call_years_away_adds_one_row(berthd, tmp_path):
    calls = tmp_path / "calls.csv"
    calls.write_text(
        "id,eta,length_m,handling_minutes\n"
        "Soon,2026-01-05T08:00,200,900\n"
        "Late,2050-01-05T08:00,200,900\n"
    )
    berthd("plan", TERMINAL, calls, *QUICK, "--chart", tmp_path / "plan.svg")
    shown = texts(tmp_path / "plan.svg")
    assert {"Soon", "Late", "Tue 6 Jan"} <= set(shown)
    assert shown.count("QC1") == 2


def test_cranes_are_named_in_rail_order_whichever_comes_first(tmp_path):
    start, later, end = (f"2026-01-05T{hour}:00Z" for hour in (10, 12, 20))
    shifts = [
        {"crane": crane, "start": at, "end": end} for crane, at in (("QC2", start), ("QC1", later))
    ]
    place = {"call": "A", "quay": "main", "position_m": 10, "length_m": 300}
    stay = place | {"start": start, "end": end, "cranes": shifts}
    plan = Plan(terminal="north", made_at=start, assignments=[stay])
    save(draw(plan, read_terminal(TERMINAL)), tmp_path / "plan.svg")
    assert "QC1 QC2" in texts(tmp_path / "plan.svg")


def test_another_kind_of_file_exits_2(berthd, tmp_path):
    refused = berthd("plan", TERMINAL, CALLS, "--chart", tmp_path / "plan.gif")
    assert (refused.code, refused.out) == (2, "")
    assert "should end in .png or .svg" in refused.err
