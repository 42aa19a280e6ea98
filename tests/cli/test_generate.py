"""`berthd generate`."""

import json
import shlex

import pytest

from adapters.files import read_calls, read_terminal
from daemon.experiments.methods.sources import SOURCES, generate_problem
from planners.generators import vessels_with_holds


def _files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("source", SOURCES)
def test_the_files_read_back_as_the_generator_made_them(berthd, tmp_path, source):
    assert berthd("generate", source, "--into", tmp_path, "--seed", 3, "--no-events").code == 0
    _, terminal, calls = generate_problem(source, None, 3, {})
    assert read_terminal(tmp_path / "terminal.toml") == terminal
    assert read_calls(tmp_path / "calls.json", terminal) == calls


def test_the_corpus_and_the_crane_rule_reach_the_files(berthd, tmp_path):
    options = "--arrivals poisson --sparse --cranes-move never --no-events"
    berthd("generate", "holds", "--into", tmp_path, *options.split())
    terminal = read_terminal(tmp_path / "terminal.toml")
    assert (terminal.rules.cranes_move, terminal.rules.crane_travel_minutes) == ("never", 15)
    assert (
        read_calls(tmp_path / "calls.json", terminal)
        == vessels_with_holds(20, 0, "poisson", False)[1]
    )


@pytest.mark.parametrize("source", ["barbosa", "holds", "bulk"])
def test_the_events_see_every_call_out_and_replay_with_none_refused(berthd, tmp_path, source):
    assert berthd("generate", source, "--into", tmp_path, "--vessels", 2).code == 0
    terminal, events = tmp_path / "terminal.toml", tmp_path / "events.jsonl"
    lines = [json.loads(line) for line in events.read_text().splitlines()]
    assert sum(line["type"] == "call.departed" for line in lines) == 2
    if source == "bulk":
        assert any("tonnes_done" in line for line in lines)
    else:
        assert {"call.eta", "call.delayed"} & {line["type"] for line in lines}
    replayed = berthd("replay", terminal, events, "--calls", tmp_path / "calls.json", "--json")
    messages = [json.loads(line) for line in replayed.out.splitlines()]
    outcomes = [m["payload"]["outcome"] for m in messages if m["topic"].endswith("/results")]
    assert len(outcomes) == len(lines)
    assert set(outcomes) <= {"absorbed", "replanned"}


def test_the_command_in_the_terminal_file_makes_the_same_bytes(berthd, tmp_path):
    options = "--vessels 4 --berths 2 --forbidden 0.2 --priorities 0.5 0.9 --seed 5 --count 2"
    berthd("generate", "barbosa", "--into", tmp_path, *options.split())
    first, second = (_files(tmp_path / f"barbosa-4-{seed}") for seed in (5, 6))
    command = shlex.split(second["terminal.toml"].decode().splitlines()[0].split("berthd")[1])
    berthd(*command, "--into", tmp_path / "again")
    assert _files(tmp_path / "again") == second
    assert first.keys() == {"terminal.toml", "calls.json", "events.jsonl"}
    assert all(first[name] != second[name] for name in first)


def test_nothing_is_written_if_anything_would_be_replaced(berthd, tmp_path):
    own = tmp_path / "bulk-25-1" / "events.jsonl"
    own.parent.mkdir()
    own.write_text("mine")
    command = "generate", "bulk", "--into", tmp_path, "--count", 2, "--no-events"
    assert berthd(*command) == (2, "", f"berthd: {own}: exists already; --force replaces it\n")
    assert set(tmp_path.rglob("*")) == {own.parent, own}
    assert berthd(*command, "--force").code == 0
    assert _files(own.parent).keys() == {"terminal.toml", "calls.json"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("barbossa", "SOURCE: should be one of barbosa, "),
        ("bulk --berths 3", "--berths: is an option of barbosa, not of bulk"),
        ("barbosa --arrivals poisson", "--arrivals: should be one of middle, ends, low, high"),
        ("holds --arrivals low", "--arrivals: should be exponential or poisson"),
        ("demo --cranes-move often", "--cranes-move: should be one of by_hold, always, never"),
        ("barbosa --forbidden 1", "--forbidden: should be from 0 to 0.99"),
        ("barbosa --priorities 1 0.5", "--priorities: should be the lower and the higher"),
        ("barbosa --forbidden nan", "--forbidden: should be from 0 to 0.99"),
    ],
)
def test_an_unusable_option_is_named(berthd, tmp_path, arguments, message):
    code, _, error = berthd("generate", *arguments.split(), "--into", tmp_path / "new")
    assert (code, message in error, list(tmp_path.iterdir())) == (2, True, [])


def test_a_file_in_place_of_the_folder_is_refused(berthd, tmp_path):
    (taken := tmp_path / "taken").touch()
    message = f"berthd: {taken}: cannot be written: it is not a folder\n"
    assert berthd("generate", "bulk", "--into", taken, "--no-events") == (2, "", message)
