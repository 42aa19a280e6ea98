"""The verifier rejects what is wrong, whoever made it."""

import pytest

from planners.yard.model import Container
from planners.yard.plan import BayPlan, ContainerMove, YardPlan
from planners.yard.verifier import InvalidMoves, ensure_valid, verify
from tests.yard.conftest import RISKY, yard_of

BAY = [["C", ""], ["", ""], []]


def claimed(yard, *moves, aim="next"):
    """The plan that makes these moves in the first bay, with no questions asked."""
    bays = []
    for bay in yard.blocks[0].bays:
        stacks, made = [list(stack) for stack in bay.stacks], []
        for source, target in () if bays else moves:
            stacks[target - 1].append(top := stacks[source - 1].pop())
            made.append(ContainerMove(container=top, from_stack=source, to_stack=target))
        fields = {"moves": made, "before": bay.stacks, "after": stacks, "lower_bound": 0}
        bays.append(BayPlan(block="A", bay=bay.number, tiers=9, status="feasible", **fields))
    totals = {"moves": sum(len(bay.moves) for bay in bays), "lower_bound": 0, "status": "feasible"}
    return YardPlan(aim=aim, sequence=yard.calls(), rules=yard.rules, bays=bays, **totals)


def faults_of(yard, *moves):
    return verify(yard, claimed(yard, *moves))


def move(source, target, call=None):
    return [ContainerMove(container=Container(call=call), from_stack=source, to_stack=target)]


def test_a_good_list_passes_with_or_without_a_visit_to_the_extra_tier():
    assert faults_of(yard_of(BAY, tiers=2), (1, 3)) == []
    assert faults_of(yard_of(BAY, tiers=2, extra_tier=True), (1, 2), (2, 3)) == []


@pytest.mark.parametrize(
    ("rules", "moves", "lies", "fault"),
    [
        ({}, [], {}, "stack 1 has a container under one that leaves later"),
        ({}, [(1, 2), (2, 3)], {}, "move 1 makes stack 2 too high"),
        ({"extra_tier": True}, [(1, 2)], {}, "stack 2 is left too high"),
        ({}, [(1, 1), (1, 3)], {}, "move 1 is not between two of its stacks"),
        ({}, [], {"moves": move(1, 0)}, "move 1 is not between two of its stacks"),
        ({}, [], {"moves": move(3, 1)}, "not on top of stack 3"),
        ({}, [], {"moves": move(1, 3, "C")}, "not on top of stack 1"),
        ({}, [(1, 3)], {"after": ()}, "does not end as the plan shows"),
        ({}, [(1, 3)], {"before": ()}, "does not start as the plan shows"),
        ({"balance": "after", "max_step": 1}, [(1, 3)], {}, "not level after loading"),
    ],
)
def test_a_bad_list_is_refused(rules, moves, lies, fault):
    yard = yard_of(BAY, tiers=2, **rules)
    plan = claimed(yard, *moves)
    plan = plan.model_copy(update={"bays": (plan.bays[0].model_copy(update=lies),)})
    with pytest.raises(InvalidMoves, match=fault):
        ensure_valid(yard, plan)


def test_an_order_is_checked_in_full():
    yard = yard_of([[2, 3, 1], []])
    assert verify(yard, claimed(yard)) == []
    assert "leaves later" in verify(yard, claimed(yard, aim="order"))[0]


def test_balance_between_bays_is_checked_only_if_asked():
    bays = [["C"] * 3], [[]]
    assert faults_of(yard_of(*bays, balance="before")) == []
    [fault] = faults_of(yard_of(*bays, balance="before", balance_bays=True))
    assert "bay 1, stack 1 and bay 2, stack 1 are not level before" in fault


def test_the_thesiss_dangerous_pair_is_too_near():
    bays = [[RISKY], ["C"]], [[], []], [[], [RISKY]]
    [fault] = faults_of(yard_of(*bays, dangerous_distance=4))
    assert fault.endswith("2.24 apart")
    assert faults_of(yard_of(*bays, dangerous_distance=2.2)) == []


def test_a_missing_bay_is_noticed():
    assert verify(yard_of(BAY, BAY), claimed(yard_of(BAY), (1, 3)))
