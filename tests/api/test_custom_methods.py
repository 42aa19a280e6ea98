"""A user's own method: `assign`, checking and costing, and `compare`."""

from datetime import timedelta
from functools import partial

import pytest

import berthd
from tests.builders import at, berths, call, cranes, terminal, window

PAIR = terminal(), [call("a", 0, minutes=120), call("b", 10, minutes=60)]
GENERATORS = [
    berthd.barbosa,
    berthd.bulk_terminal,
    berthd.rodriguez_molins,
    berthd.vessels_with_holds,
    berthd.wu_miao,
]


def one_at_a_time(port, calls, seconds, seed):
    free = calls[0].eta
    for one in calls:
        assignment = berthd.assign(port, one, max(free, one.eta), position_m=0)
        free = assignment.end
        yield assignment


def all_at_once(port, calls, seconds, seed):
    return [berthd.assign(port, one, at(0), position_m=0) for one in calls]


def test_a_method_gets_its_arguments_and_is_costed_by_our_rules():
    seen = []

    def mine(*arguments):
        seen.append(arguments)
        return one_at_a_time(*arguments)

    result = berthd.solve(*PAIR, method=mine, seconds=0.5, seed=7)
    assert seen == [(*PAIR, 0.5, 7)]
    assert (result.cost, result.status, result.lower_bound) == (4.833, "feasible", None)
    assert result.plan.cause.method == "mine"
    assert all(one.risk for one in result.plan.assignments)


@pytest.mark.parametrize("generate", GENERATORS)
def test_our_own_plan_handed_in_keeps_its_cost_and_loses_any_claims(generate):
    problem = generate(8, 1)
    ours = berthd.solve(*problem, iterations=500)
    boast = ours.plan.model_copy(update={"kpis": {"cost": 0, "lower_bound": 0}})
    result = berthd.solve(*problem, method=lambda *_: boast)
    assert (result.cost, result.lower_bound) == (pytest.approx(ours.cost, abs=0.001), None)
    shifts = [{a.call: set(a.cranes) for a in one.plan.assignments} for one in (ours, result)]
    assert shifts[0] == shifts[1]


@pytest.mark.parametrize("generate", GENERATORS)
def test_assign_gives_the_end_that_our_planner_gives(generate):
    port, calls = generate(4, 0)
    for one in calls:
        (ours,) = berthd.solve(port, [one], iterations=0).plan.assignments
        made = berthd.assign(
            port, one, ours.start, position_m=ours.position_m, cranes=ours.crane_ids
        )
        assert (made.end, made.berths, made.cranes) == (ours.end, ours.berths, ours.cranes)


def test_assign_counts_mooring_and_the_wait_for_the_tide():
    tide = {"applies_to": "leaving", "windows": [window(300, 400)]}
    port = terminal(rules={"mooring_minutes": 15}, tides=[tide], cranes=cranes(2))
    made = berthd.assign(port, call("a", moves=60), at(0), position_m=0, cranes=["QC2", "QC1"])
    assert made.end == at(300)
    assert [(s.crane, s.start, s.end) for s in made.cranes] == [
        ("QC1", at(15), at(75)),
        ("QC2", at(15), at(75)),
    ]


@pytest.mark.parametrize(
    ("work", "place", "message"),
    [
        ({"minutes": 60}, {}, "give position_m or berth"),
        ({"minutes": 60}, {"berth": "nowhere"}, "berth 'nowhere' is unknown"),
        ({"minutes": 60}, {"position_m": 0, "quay": "far"}, "quay 'far' is unknown"),
        ({"minutes": 60}, {"position_m": -1}, "position_m should be"),
        ({"minutes": 60}, {"position_m": 0, "cranes": ["QC1"]}, "needs none"),
        ({"moves": 60}, {"position_m": 0}, "needs at least one"),
        ({"moves": 60}, {"position_m": 0, "cranes": ["QC9"]}, "'QC9' is not on quay"),
        ({"moves_by_hold": [9, 9]}, {"position_m": 250, "cranes": ["QC1"]}, "holds of a cannot"),
    ],
)
def test_assign_says_what_is_missing_or_unknown(work, place, message):
    with pytest.raises(ValueError, match=message):
        berthd.assign(terminal(cranes=cranes(2)), call("a", **work), at(0), **place)


def test_an_invalid_plan_is_an_error_that_names_the_broken_rules():
    with pytest.raises(berthd.InvalidCustomPlan, match=r"'all_at_once'.*eta: b.*overlap") as caught:
        berthd.solve(*PAIR, method=all_at_once)
    assert [violation.rule for violation in caught.value.violations] == ["eta", "overlap"]


@pytest.mark.parametrize(
    ("update", "rule"),
    [
        ({"state": "berthed", "end": at(1)}, "handling"),
        ({"end": at(120) + timedelta(seconds=30)}, "whole minutes"),
    ],
)
def test_a_method_cannot_slip_past_the_checker(update, rule):
    made = berthd.assign(PAIR[0], PAIR[1][0], at(0), position_m=0).model_copy(update=update)
    with pytest.raises(berthd.InvalidCustomPlan, match=rule):
        berthd.solve(*PAIR, method=lambda *_: [made])


def test_a_call_that_a_method_leaves_out_is_unplaced():
    def first_only(port, calls, seconds, seed):
        return one_at_a_time(port, calls[:1], seconds, seed)

    result = berthd.solve(*PAIR, method=first_only)
    assert result.status == "partial"
    assert result.plan.unplaced == (
        berthd.Unplaced(call="b", reason="method first_only left it out"),
    )


def test_times_without_an_offset_reach_a_method_with_one():
    calls = [one.model_copy(update={"eta": one.eta.replace(tzinfo=None)}) for one in PAIR[1]]
    assert berthd.solve(PAIR[0], calls, method=one_at_a_time).cost == 4.833


def test_a_result_of_the_wrong_type_and_an_unusable_argument_are_named():
    with pytest.raises(TypeError, match=r"should be a Plan or a list of Assignment, not None"):
        berthd.solve(*PAIR, method=lambda *_: None)
    with pytest.raises(TypeError, match=r"item 0 from method .* should be an Assignment"):
        berthd.solve(*PAIR, method=lambda *_: [("a", 0)])
    start = berthd.solve(*PAIR, iterations=0)
    for argument, value in {"iterations": 5, "buffers": "float", "warm_start": start}.items():
        with pytest.raises(berthd.Unsuitable, match=f"^{argument} cannot be used"):
            berthd.solve(*PAIR, method=one_at_a_time, **{argument: value})


def test_compare_ranks_a_method_among_ours():
    def picky(*_):
        raise berthd.Unsuitable("it needs cranes")

    two_berths = terminal(length=600, layout="discrete", berths=berths(300, 300)), PAIR[1]
    methods = [one_at_a_time, "fcfs", partial(picky)]
    result = berthd.compare({"one": PAIR, "two": two_berths}, methods, seconds=0, seed=4, seeds=2)
    assert list(result.methods) == ["fcfs", "one_at_a_time", "picky"]
    assert [problem.winners for problem in result.problems] == [["one_at_a_time", "fcfs"], ["fcfs"]]
    runs = result.problems[1].methods["one_at_a_time"].runs
    assert [(run.seed, run.cost) for run in runs] == [(4, 4.833), (5, 4.833)]
    *table, remark = str(result).splitlines()
    assert [line.split()[:2] for line in table] == [
        ["Method", "Rank"],
        ["fcfs", "1"],
        ["one_at_a_time", "2"],
    ]
    assert remark == "picky does not fit one and 1 more: it needs cranes"


def test_compare_says_on_which_problem_a_plan_was_invalid():
    with pytest.raises(berthd.InvalidCustomPlan) as caught:
        berthd.compare(PAIR, {"mine": all_at_once}, seconds=0)
    assert caught.value.__notes__ == [f"on problem {PAIR[0].id}-0, with seed 0"]


@pytest.mark.parametrize(
    ("argument", "value"),
    [
        ("problems", []),
        ("problems", "barbosa"),
        ("problems", [PAIR[1]]),
        ("methods", []),
        ("methods", "search"),
        ("methods", ["tabu"]),
        ("methods", ["fcfs", "fcfs"]),
        ("seconds", -1),
        ("seeds", 0),
    ],
)
def test_a_bad_argument_of_compare_is_named(argument, value):
    with pytest.raises((TypeError, ValueError), match=f"^{argument}"):
        berthd.compare(**{"problems": PAIR, "methods": ["fcfs"], argument: value})
