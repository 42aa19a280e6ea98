"""The planner against brute force, and on bays too large for that. It replays every plan."""

import csv
import math
import random
from itertools import combinations, pairwise, permutations

import pytest

from adapters.files.yard import read_yard
from planners.yard.generator import random_yard
from planners.yard.model import YardRules
from planners.yard.remarshal import remarshal
from planners.yard.shortcuts import shorten_moves
from tests.yard.conftest import RISKY, yard_of


def cheapest(yard):
    """Nine for a move and one for a goal's distance, by visiting every layout. None if no plan."""
    block, rules = yard.blocks[0], yard.rules
    start = tuple(
        tuple((c.order or (1 if c.call else 2), c.dangerous) for c in stack)
        for stack in block.bays[0].stacks
    )

    def is_ready(bay):
        heights = {"before": map(len, bay), "after": (sum(r > 1 for r, _ in s) for s in bay)}
        risky = [(x, y) for x, stack in enumerate(bay) for y, one in enumerate(stack) if one[1]]
        return (
            all(len(s) <= block.tiers and all(a[0] >= b[0] for a, b in pairwise(s)) for s in bay)
            and all(math.dist(*pair) >= rules.dangerous_distance for pair in combinations(risky, 2))
            and all(
                abs(a - b) <= rules.max_step
                for moment, row in heights.items()
                if rules.balance in (moment, "both")
                for a, b in pairwise(row)
            )
        )

    seen, level, spent, best = {start}, [start], 0, math.inf
    while level and spent < best:
        following = []
        for bay in level:
            if is_ready(bay):
                far = sum(x for x, stack in enumerate(bay[::-1]) for r, _ in stack if r == 1)
                best = min(best, spent + far * rules.near_truck)
            for source, target in permutations(range(len(bay)), 2):
                if bay[source] and len(bay[target]) < block.tiers + rules.extra_tier:
                    child = list(bay)
                    child[source], child[target] = bay[source][:-1], bay[target] + bay[source][-1:]
                    if tuple(child) not in seen:
                        seen.add(tuple(child))
                        following.append(tuple(child))
        level, spent = following, spent + 9
    return None if best == math.inf else best


def test_tiny_bays_get_the_verdict_of_brute_force_under_any_rules():
    statuses = set()
    for seed in range(70):
        rng = random.Random(seed)
        rules = YardRules(
            balance=rng.choice(["none", "none", "before", "after", "both"]),
            max_step=rng.choice([1, 2]),
            dangerous_distance=rng.choice([0, 0, 2, 2.5]),
            near_truck=rng.random() < 0.3,
            extra_tier=rng.random() < 0.3,
        )
        count, goals = rng.choice([(5, None), (6, 2), (7, 3), (8, 2)])
        yard = random_yard(count, goals, seed, stacks=3, tiers=3, dangerous=2, rules=rules)
        [bay], best = remarshal(yard, states=10**6).bays, cheapest(yard)
        statuses.add(bay.status)
        assert bay.status == ("impossible" if best is None else "optimal"), seed
        if best is not None:
            far = sum(x for x, s in enumerate(bay.after[::-1]) for c in s if c.call or c.order == 1)
            assert 9 * len(bay.moves) + far * rules.near_truck == best, seed
            assert remarshal(yard, states=3).lower_bound <= len(bay.moves), seed
    assert statuses == {"optimal", "impossible"}


def test_public_bays_lie_between_the_bound_and_a_little_above_their_optimum(shared):
    folder = shared / "data/cpmp-cv-bf"
    with (folder / "computed-optima.csv").open() as file:
        rows = list(csv.DictReader(file))[::6]
    plans = [remarshal(read_yard(folder / "instances" / r["instance"]), states=1500) for r in rows]
    for row, plan in zip(rows, plans, strict=True):
        assert plan.bays[0].tiers == int(row["height"])
        assert plan.lower_bound <= int(row["value"]) <= plan.moves
    assert sum(plan.moves for plan in plans) < 1.04 * sum(int(row["value"]) for row in rows)


@pytest.mark.parametrize(("stacks", "tiers", "count"), [(10, 6, 54), (20, 8, 152), (3, 6, 12)])
@pytest.mark.parametrize("goals", [None, 4])
def test_a_large_or_tight_bay_gets_a_plan_in_no_time(stacks, tiers, count, goals):
    for seed in range(3):
        yard = random_yard(count, goals, seed, stacks=stacks, tiers=tiers)
        assert remarshal(yard, seconds=0).bays[0].is_ready


def test_a_large_bay_is_balanced_in_no_time():
    yard = random_yard(120, 25, 0, stacks=20, tiers=8, rules=YardRules(balance="both", max_step=1))
    assert remarshal(yard, seconds=0).status == "feasible"


def test_search_beats_the_first_plan_and_a_seed_repeats_it():
    yard = random_yard(40, None, 1, stacks=8, tiers=6)
    plan = remarshal(yard, states=1000, seed=3)
    assert plan.moves < remarshal(yard, states=0, seed=3).moves
    assert plan == remarshal(yard, states=1000, seed=3)


def test_a_bay_with_no_room_says_so_and_an_extra_tier_frees_it():
    bay = [["C", "", ""], ["", "", ""], ["", ""]]
    [stuck] = remarshal(yard_of(bay, tiers=3)).bays
    assert stuck.verdict == (
        "impossible: stack 1 must lose its top 2, but the other stacks have room for 1"
    )
    assert remarshal(yard_of(bay, tiers=3, extra_tier=True)).status == "optimal"


def test_giving_up_is_not_called_impossible():
    crowd = random_yard(15, 4, 0, dangerous=6, rules=YardRules(dangerous_distance=3))
    assert remarshal(crowd, states=10).status == "not_found"


def test_an_order_goes_by_call_and_then_within_the_call():
    first, second = {"call": "B", "order": 7}, {"call": "B", "order": 8}
    ready = [["", "X", {"call": "A", "order": 1}, second, first], []]
    assert remarshal(yard_of(ready, tiers=5, sequence=["B", "A"]), "order").moves == 0
    assert remarshal(yard_of([[first, second], []], sequence=["B"]), "order").moves == 1
    assert remarshal(yard_of([[first, second], []], sequence=["B"]), "next").moves == 0


@pytest.mark.parametrize(("side", "stack"), [("first", 1), ("last", 5)])
def test_a_goal_that_has_to_move_goes_to_the_truck_side(side, stack):
    crowded = yard_of(
        [[], [], ["C"] * 3, [], []], truck_side=side, near_truck=True, balance="before"
    )
    assert remarshal(crowded).bays[0].moves[0].to_stack == stack


def test_the_bay_with_most_goals_keeps_its_layout_and_both_neighbours_fit_in():
    side, middle = [[RISKY], [], [], [], []], [[RISKY, "C"], [], [], [], []]
    yard = yard_of(side, middle, side, dangerous_distance=2)
    first = remarshal(yard, seconds=0)
    assert [len(bay.moves) for bay in first.bays] == [1, 0, 1]
    assert (first.status, first.lower_bound) == ("feasible", 0)


def test_with_time_one_bay_gives_way_instead_of_two():
    side, middle = [[RISKY], [], [], [], []], [["", RISKY], ["C"], [], [], []]
    plan = remarshal(yard_of(side, middle, side, dangerous_distance=2), states=500)
    assert [len(bay.moves) for bay in plan.bays] == [0, 1, 0]


def test_blocks_keep_every_rule_between_their_bays():
    rules = YardRules(balance="both", balance_bays=True, dangerous_distance=3)
    for seed in range(2):
        plan = remarshal(random_yard(15, 4, seed, bays=5, dangerous=1, rules=rules), states=200)
        assert all(bay.is_ready for bay in plan.bays)


def test_bays_that_cannot_fit_together_leave_the_rest_ready():
    plan = remarshal(yard_of([[RISKY, "C"]], [[RISKY]], [[]], dangerous_distance=9), states=50)
    assert [bay.status for bay in plan.bays] == ["optimal", "not_found", "optimal"]


def test_shortening_keeps_the_moves_possible_and_the_end_the_same():
    def end(moves):
        stacks = [[(stack, tier) for tier in range(2)] for stack in range(4)]
        for source, target in moves:
            stacks[target].append(stacks[source].pop())
            assert len(stacks[target]) <= 3
        return stacks

    rng, saved = random.Random(0), 0
    for _ in range(100):
        moves = []
        for _ in range(15):
            stacks = end(moves)
            pairs = permutations(range(4), 2)
            moves.append(rng.choice([(a, b) for a, b in pairs if stacks[a] and len(stacks[b]) < 3]))
        assert end(shorten_moves(moves)) == end(moves)
        saved += len(moves) - len(shorten_moves(moves))
    assert saved > 300
