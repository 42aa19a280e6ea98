"""`berthd front`, and the risk in `berthd plan`."""

import json
import re

import pytest

from planners.front import METHODS
from tests.cli.conftest import CALLS, TERMINAL

QUICK = ("--seconds", "0.1")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_table_marks_three_plans_and_says_where_the_chart_is(berthd, tmp_path):
    shown = berthd("front", TERMINAL, CALLS, *QUICK)
    rows = [line for line in shown.out.splitlines() if re.match(r" *\d+ +[\d,.]+ h", line)]
    assert shown.code == 0
    assert "cheapest" in rows[0]
    assert sum("balanced" in row for row in rows) == 1
    assert "safest" in rows[-1]
    assert "The picture is in front.png." in shown.out
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("method", ["search", "moga-sa"])
def test_json_has_plans_that_trade_and_pass_the_check(berthd, tmp_path, method):
    found = json.loads(berthd("front", TERMINAL, CALLS, *QUICK, "--method", method, "--json").out)
    assert not list(tmp_path.iterdir())
    hours = [plan["kpis"]["time_in_port_hours"] for plan in found["plans"]]
    assert hours == sorted(set(hours))
    assert found["risks"] == sorted(set(found["risks"]), reverse=True)
    assert found["cheapest"] == 0 <= found["balanced"] <= found["safest"] == len(hours) - 1
    (tmp_path / "plan.json").write_text(json.dumps(found["plans"][found["safest"]]))
    assert berthd("check", TERMINAL, CALLS, "plan.json").code == 0


def test_no_plan_is_listed_if_a_cheaper_one_shows_the_same_risk(berthd):
    shown = berthd("front", TERMINAL, CALLS, "--iterations", "3000").out
    delays = [float(delay) for delay in re.findall(r"(\d+\.\d\d) h", shown)]
    assert "risk is the expected delay" in shown
    assert len(delays) > 2
    assert delays == sorted(set(delays), reverse=True)


def test_a_terminals_name_stays_text_in_the_chart(berthd, tmp_path):
    name = r"$\nonsense$ <b>"
    (tmp_path / "t.toml").write_text(TERMINAL.read_text().replace('"north"', f"'{name}'"))
    drawn = berthd("front", "t.toml", CALLS, *QUICK, "--json", "--picture", "f.SVG")
    assert json.loads(drawn.out)["plans"][0]["terminal"] == name
    assert r"$\nonsense$ &lt;b&gt;" in (tmp_path / "f.SVG").read_text()


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--method", "grasp", "--method: grasp is a method of `berthd plan`"),
        ("--method", "magic", "--method: should be one of search, nsga2"),
        ("--risk", "fear", "--risk: should be one of delay, "),
        ("--seconds", "inf", "--seconds: should be a finite number"),
        ("--picture", "front.gif", "front.gif: a picture's name should end in .png or .svg"),
        ("--picture", "nowhere/front.png", "there is no folder nowhere"),
    ],
)
def test_an_unusable_option_exits_2_before_any_search(berthd, option, value, message):
    refused = berthd("front", TERMINAL, CALLS, option, value)
    assert (refused.code, refused.out) == (2, "")
    assert message in refused.err


def test_the_help_names_every_method(berthd):
    words = set(re.findall(r"[\w-]+", re.sub(r"\x1b\[[\d;]*m", "", berthd("front", "--help").out)))
    assert set(METHODS) <= words


def test_a_plan_shows_its_risk_and_what_that_assumes(berthd, tmp_path):
    late = '\n[uncertainty]\narrival = { kind = "uniform", low_minutes = 600, high_minutes = 600 }'
    (tmp_path / "t.toml").write_text(TERMINAL.read_text() + late)
    (tmp_path / "c.csv").write_text(
        "id,eta,length_m,handling_minutes\nA,2026-01-05T09:00,200,600\n"
    )
    unknown, known = (
        berthd("plan", terminal, "c.csv", *QUICK).out for terminal in (TERMINAL, "t.toml")
    )
    assert re.search(r"09:00-1\d:\d\d +0% .*\+1h4\d", unknown)
    assert "No [uncertainty] is given" in unknown
    assert re.search(r" 0% .*\+10h00", known)
    assert "own lateness: 0% of starts on time (within 15 min), expected delay 10.0 h" in known
    assert "No [uncertainty]" not in known
