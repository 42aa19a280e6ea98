"""Random yards, as in the experiments of Rodriguez-Molins's thesis."""

import random

from planners.yard.model import Bay, Block, Container, Yard, YardRules

NEXT_CALL = "next"


def random_yard(
    containers: int,
    goals: int | None,
    seed: int,
    *,
    stacks: int = 6,
    tiers: int = 4,
    bays: int = 1,
    dangerous: int = 0,
    rules: YardRules | None = None,
) -> Yard:
    """Generate a yard of one block, with `containers` in each bay, each on any stack with room.

    `goals` of each bay leave on the next call; with None, each container has an order of its own
    instead. Every other bay has `dangerous` dangerous containers.
    """
    rng, generated = random.Random(seed), []
    for number in range(1, bays + 1):
        piles: list[list[Container]] = [[] for _ in range(stacks)]
        dangerous_turns = rng.sample(range(containers), dangerous * (number % 2))
        for turn in rng.sample(range(containers), containers):
            container = Container(
                call=NEXT_CALL if turn < (goals or 0) else None,
                order=turn + 1 if goals is None else None,
                dangerous=turn in dangerous_turns,
            )
            rng.choice([pile for pile in piles if len(pile) < tiers]).append(container)
        generated.append(Bay(number=number, stacks=tuple(map(tuple, piles))))
    block = Block(id="A", tiers=tiers, bays=tuple(generated))
    return Yard(rules=rules or YardRules(), blocks=(block,))
