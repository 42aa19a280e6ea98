"""The commands and their files."""

import json
import tomllib

import pytest

from adapters.files.yard import read_yard
from planners.yard.plan import YardPlan
from planners.yard.verifier import verify
from tests.cli.conftest import CALLS, TERMINAL
from tests.cli.test_schemas import validator
from tests.yard.conftest import TABLE, YARD

HEADER = "bay,stack,tier,call\n"
BLOCK = '[[blocks]]\nid = "A"\ntiers = 1\nbays = [{ number = 1, stacks = %s }]\n'


def test_the_json_is_a_plan_that_replays(berthd):
    finished = berthd("remarshal", YARD, "--json", "--seconds", 0)
    plan = YardPlan.model_validate_json(finished.out)
    assert (finished.code, plan.rules.balance) == (0, "before")
    assert plan.moves > 0
    assert verify(read_yard(YARD), plan) == []


def test_the_examples_agree_and_fit_the_schema():
    validator("yard").validate(tomllib.loads(YARD.read_text()))
    unnamed = {"stacks": {"__all__": {"__all__": {"id"}}}}
    toml, table = (
        [bay.model_dump(exclude=unnamed) for bay in read_yard(path).blocks[0].bays]
        for path in (YARD, TABLE)
    )
    assert toml == table


def test_a_table_is_read_as_a_spreadsheet_saves_it(tmp_path):
    text = "Stock\r\n\r\nTier;Row;BAY;Call;Weight\r\n02;1;7; 가 ;9\r\n;;;;\r\n1,0;1;7;;9\r\n"
    (path := tmp_path / "yard.txt").write_text(text, "utf-16", newline="")
    notes = []
    [bay] = read_yard(path, 3, 2, notes.append).blocks[0].bays
    assert (bay.number, [[c.call for c in s] for s in bay.stacks]) == (7, [[None, "가"], []])
    assert notes == [f"{path}: the column 'Weight' is not used"]


def test_bays_are_shown_and_drawn_with_users_text_as_it_is(berthd, tmp_path):
    (path := tmp_path / "yard.csv").write_text(HEADER + "1,1,1,[b]$x$\n1,1,2,\n")
    finished = berthd("remarshal", path, "--stacks", 2, "--chart", tmp_path / "bay.svg")
    lines = [" ".join(line.split()) for line in finished.out.splitlines()]
    assert lines[2:6] == [
        "Block A, bay 1: 1 move, proven best",
        "Before After",
        "2 - . 2 . .",
        "1 *[b]$x$ . 1 *[b]$x$ -",
    ]
    assert "2 stacks wide and 2 tiers high" in finished.err
    assert (tmp_path / "bay.svg").read_text().count(">[b]$x$<") == 2


def test_a_bay_that_cannot_be_readied_exits_1_until_a_rule_helps(berthd, tmp_path):
    (path := tmp_path / "tight.dat").write_text("3 6\n2 1 2\n2 4 3\n2 6 5\n")
    stuck = berthd("remarshal", path, "--tiers", 2)
    assert (stuck.code, "impossible: stack 1 must lose" in stuck.out) == (1, True)
    assert berthd("remarshal", path, "--tiers", 2, "--extra-tier").code == 0


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("y.csv", "", [], "is empty"),
        ("y.csv", "a,b\n1,2\n", [], "no line names the columns bay, stack"),
        ("y.csv", HEADER + "1,1,2,C\n", [], "line 2: block A, bay 1, stack 1, tier 2 has nothing"),
        ("y.csv", HEADER + "1,1,1,C\n1,1,1,C\n", [], "is already filled by line 2"),
        ("y.csv", HEADER + "1,x,1,C\n", [], "line 2: stack: should be a whole number, not 'x'"),
        ("y.csv", HEADER + "1,3,1,C\n", ["--stacks", 2], "stack: should be from 1 to 2, not 3"),
        ("y.csv", HEADER + "1,1,1,C\n1,2,1,D\n", [], "which loads first; name it with --next"),
        ("y.csv", HEADER + "1,1,1,\n", [], "nothing to load"),
        ("y.csv", HEADER + "1,1,1,C\n", ["--next", "D"], "--next: no container leaves on 'D'"),
        ("y.csv", HEADER + "1,1,1,C\n", ["--balance", "yes"], "--balance: should be 'none'"),
        ("y.csv", HEADER + "1,1,1,C\n", ["--balance-bays"], "needs balance"),
        ("y.csv", HEADER + "1,1,1,C\n", ["--tiers", 21], "--tiers: should be at most 20, not 21"),
        ("y.csv", HEADER + "1,1,1,C\n", ["--stacks", 61], "--stacks: should be at most 60, not 61"),
        ("y.dat", "1 1\n1 1\n", [], "add --tiers"),
        ("y.dat", "1 2\n2 1\n", [], "line 2: the height is 2, but 1 orders follow"),
        ("y.dat", "2 1\n1 1\n", [], "announces 2 stacks and 1 containers"),
        ("y.toml", BLOCK % "[[1, 2]]", [], "stack 1 is 2 high, but tiers is 1"),
        ("y.toml", BLOCK % '[[{ cal = "C" }]]', [], "unknown key; did you mean 'call'?"),
        ("y.toml", BLOCK % "[[1]]", ["--tiers", 3], "gives its own sizes"),
    ],
)
def test_bad_input_exits_2_and_says_why(berthd, tmp_path, name, text, options, message):
    (tmp_path / name).write_text(text)
    finished = berthd("remarshal", tmp_path / name, *options)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err


def test_a_plan_with_a_yard_passes_the_check_and_lists_its_alternatives(berthd, tmp_path):
    command = "plan", TERMINAL, CALLS, "--yard", TABLE, "--seconds", 0.1, "--alternatives", 3
    (path := tmp_path / "plan.json").write_text(berthd(*command, "--json").out)
    assert berthd("check", TERMINAL, CALLS, path).code == 0
    validator("plan").validate(plan := json.loads(path.read_text()))
    [chosen] = [one for one in plan["yard"]["alternatives"] if one["chosen"]]
    moves = sum(len(bay["moves"]) for call in plan["yard"]["loading"] for bay in call["bays"])
    assert plan["kpis"]["reshuffles"] == chosen["reshuffles"] == moves
    assert berthd(*command).out.count("chosen") == 1


def test_a_weight_needs_a_yard_of_these_calls(berthd, tmp_path):
    (path := tmp_path / "yard.csv").write_text(HEADER + "1,1,1,Z\n")
    for options, message in (
        (["--yard-weight", 0.2], "need --yard"),
        (["--yard", YARD, "--yard-weight", "nan"], "should be from 0 to 1"),
        (["--yard", path], "none of its containers leaves on one of the calls"),
    ):
        finished = berthd("plan", TERMINAL, CALLS, *options)
        assert (finished.code, message in finished.err) == (2, True)
