"""`berthd compare`. The standings are tested on runs that are written out here."""

import json
import os

import pytest

from daemon.experiments.methods import tables
from daemon.experiments.methods.runs import MethodRun, ProblemRuns
from daemon.experiments.methods.standings import Standings, rank_methods, score_problem
from planners.solve import METHODS
from tests.cli.conftest import CALLS, ROOT, TERMINAL

QUICK = "--methods", "search", "--seconds", 0.02


def _run(cost, processor=1, unplaced=0, priority=None, waiting=0):
    return MethodRun(
        seed=0, cost=cost, waiting_hours=waiting, handling_hours=cost - waiting, unplaced=unplaced,
        unplaced_priority=priority or unplaced, seconds=1, processor_seconds=processor,
    )  # fmt: skip


def _result(*problems, dea="cost"):
    """Each problem gives each method a run, a list of runs, or its reason not to fit."""
    found = []
    for number, given in enumerate(problems, 1):
        reasons = {method: own for method, own in given.items() if isinstance(own, str)}
        runs = {m: r if isinstance(r, list) else [r] for m, r in given.items() if m not in reasons}
        own = ProblemRuns(name=f"p{number}", terminal="t", calls=9, runs=runs, unsuitable=reasons)
        found.append(score_problem(own, dea))
    methods = rank_methods(found, list(problems[0]))
    return Standings(seconds=1, seeds=1, one_core=False, dea=dea, methods=methods, problems=found)


def test_gaps_are_to_the_best_run_and_ties_share_a_win_and_a_rank():
    result = _result(
        {"c": [_run(100), _run(120)], "a": _run(100), "b": _run(100)},
        {"c": _run(15), "a": _run(10), "b": _run(10)},
    )
    assert [row[:4] for row in tables.ranking(result)[1:]] == [
        ["a", "1", "0.00%", "2 of 2"], ["b", "1", "0.00%", "2 of 2"], ["c", "3", "30.0%", "0 of 2"],
    ]  # fmt: skip


def test_leaving_a_call_out_never_looks_cheaper():
    result = _result(
        {"search": _run(1, processor=0.01, unplaced=1), "dear": _run(500)},
        {"search": _run(10), "dear": _run(90)},
    )
    assert tables.costs(result)[1:] == [
        ["dear", "500.00", "90.00"], ["search", "short, 1 unplaced", "10.00"],
    ]  # fmt: skip
    assert tables.ranking(result)[2][:3] == ["search", "2", "0.00%, 1 short"]
    assert result.problems[0].methods["search"].dea == 0
    loss = "search loses to dear on p1: short, 1 unplaced against 500.00"
    assert list(tables.losses(result)) == [loss]


def test_of_two_that_leave_one_call_out_the_one_that_drops_the_higher_priority_is_short():
    runs = {"a": _run(10, unplaced=1, priority=3), "b": _run(50, unplaced=1, priority=1)}
    (problem,) = _result(runs).problems
    assert (problem.winners, problem.best, problem.methods["a"].gap) == (["b"], 50, None)


def test_of_two_that_are_short_the_one_that_leaves_more_out_ranks_lower():
    result = _result({"worst": _run(1, unplaced=2), "bad": _run(5, unplaced=1), "whole": _run(9)})
    assert [result.methods[name].rank for name in ("whole", "bad", "worst")] == [1, 2, 3]


def test_a_method_gains_no_rank_by_not_fitting_the_hard_problems():
    result = _result(
        {"never": "needs tides", "picky": _run(101), "broad": _run(100), "other": _run(150)},
        {"never": "needs tides", "picky": "needs berths", "broad": _run(130), "other": _run(100)},
    )
    assert list(result.methods) == ["broad", "picky", "other", "never"]
    assert tables.costs(result)[2] == ["picky", "101.00", "n/a"]
    assert list(tables.unsuitable_lines(result)) == [
        "never does not fit p1 and 1 more: needs tides", "picky does not fit p2: needs berths",
    ]  # fmt: skip


def test_methods_with_the_same_reason_share_a_line():
    result = _result({"ga": "it needs berths", "pso": "it needs berths"})
    assert list(tables.unsuitable_lines(result)) == ["ga, pso do not fit p1: each needs berths"]


@pytest.mark.parametrize(
    ("dea", "expected"),
    [("cost", [1, 1, 0.75]), ("constant", [1, 1, 1]), ("reciprocal", [1, 0.5, 1])],
)
def test_the_dea_models_weigh_what_they_say(dea, expected):
    """In cost and time, 3/4 of (200, 10/3) is midway between (200, 1) and (100, 4).

    The third waits least, which makes it efficient once waiting counts apart.
    """
    runs = _run(200, 1, waiting=100), _run(100, 4, waiting=50), _run(200, 10 / 3, waiting=10)
    (problem,) = _result(dict(zip("abc", runs, strict=True)), dea=dea).problems
    assert [one.dea for one in problem.methods.values()] == pytest.approx(expected)


def test_a_best_cost_of_nothing_still_gives_gaps_and_scores():
    (problem,) = _result({"a": _run(0), "b": _run(2, processor=2)}).problems
    assert [(one.gap, one.dea) for one in problem.methods.values()] == [(0, 1), (2, 0.5)]


def test_folders_files_and_sources_are_all_problems(berthd, tmp_path):
    options = "--vessels", 5, "--seed", 9, "--count", 2, "--no-events"
    berthd("generate", "bulk", "--into", tmp_path, *options)
    problems = tmp_path, TERMINAL, CALLS, "bulk:5", ROOT / "examples"
    cores = os.sched_getaffinity(0)
    out = berthd(
        "compare", *problems, *QUICK, "--seed", 9, "--seeds", 2, "--one-core", "--json"
    ).out
    found = json.loads(out)["problems"]
    names = ["bulk-5-9 (1)", "bulk-5-10", "calls", "bulk-5-9 (4)", "examples"]
    names += ["bulk", "deep-sea", "tidal-river"]
    assert [one["name"] for one in found] == names
    assert [run["seed"] for run in found[0]["methods"]["search"]["runs"]] == [9, 10]
    run = found[0]["methods"]["search"]["runs"][0]
    assert run["cost"] == pytest.approx(run["waiting_hours"] + run["handling_hours"], abs=0.01)
    assert 0 < run["processor_seconds"] <= 1.2 * run["seconds"]
    assert os.sched_getaffinity(0) == cores


def test_an_unsuitable_method_is_reported_and_users_text_stays_text(berthd, tmp_path):
    folder, chart = tmp_path / "a|b $x$", tmp_path / "chart.svg"
    berthd("generate", "wu-miao", "--into", folder, "--vessels", 3, "--no-events")
    terminal = folder / "terminal.toml"
    terminal.write_text(terminal.read_text().replace('"wu-miao"', '"_$x$"'))
    options = "--methods", "benders,cp-sat", "--markdown", "--chart", chart
    code, out, _ = berthd("compare", folder, "demo:2", *QUICK, *options)
    assert code == 0
    assert r"| Cost | a\|b \$x\$ | demo-2-0 |" in out
    assert "- benders does not fit " in out
    assert all(f">{text}<" in chart.read_text() for text in ("_$x$", "cp-sat", "does not fit"))


def test_many_problems_wrap_and_lose_no_column(berthd):
    out = berthd("compare", "rodriguez-molins:2", "--count", 7, *QUICK).out
    headers = [line for line in out.splitlines() if line.startswith("Cost")]
    assert len(headers) > 1
    assert " ".join(headers).count("rodriguez-molins-2-") == 7


def test_every_method_is_listed_with_its_source(berthd):
    listed = json.loads(berthd("compare", "--list", "--json").out)["methods"]
    assert [one["name"] for one in listed] == list(METHODS)
    assert "Barbosa (2018)" in berthd("compare", "--list").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "name a problem"),
        (("nowhere",), "nowhere: is no file or folder, nor one of barbosa"),
        (("bulk:0",), "bulk:0: the number of vessels should be from 1"),
        ((TERMINAL,), "should be followed by a calls file"),
        ((ROOT / "planners",), "neither it nor a folder in it has a terminal.toml"),
        ((TERMINAL, CALLS, "--count", 2), "--count: has no effect"),
        (("bulk", "--methods", "search,tabu"), "--methods: should be one of search"),
        (("bulk", "--methods", "nsga2"), "--methods: nsga2 is a method of `berthd front`"),
        (("bulk", "--dea", "bcc"), "--dea: should be one of cost"),
        (("bulk", "--chart", "a.pdf"), "a.pdf: a picture's name should end in"),
    ],
)
def test_unusable_input_exits_2_before_any_run(berthd, arguments, message):
    code, out, error = berthd("compare", *arguments)
    assert (code, out, message in error) == (2, "", True)
