"""A yard: blocks of bays, each a row of stacks of containers."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StrictInt, model_validator

from planners.model._base import Model, Name

MAX_STACKS, MAX_TIERS = 60, 20

Aim = Literal["next", "order"]
Balance = Literal["none", "before", "after", "both"]
Order = Annotated[StrictInt, Field(ge=0, le=10**9)]


class Container(Model):
    """It leaves on `call`. Among that call's containers, a smaller `order` is loaded earlier."""

    id: Name | None = None
    call: Name | None = None
    order: Order | None = None
    dangerous: bool = False

    @property
    def leaves(self) -> str:
        """Its call and its order, as in "C1/3"."""
        return "/".join(str(part) for part in (self.call, self.order) if part is not None)


def _expand_shorthand(value: object) -> object:
    if isinstance(value, str):
        return {"call": value.strip() or None}
    return {"order": value} if type(value) is int else value


Stack = tuple[
    Annotated[
        Container, BeforeValidator(_expand_shorthand, json_schema_input_type=Container | str | int)
    ],
    ...,
]


class Bay(Model):
    """Each stack is listed from the ground up. A text stands for a call, a number for an order.

    Bays whose numbers differ by one are neighbours.
    """

    number: Order
    stacks: Annotated[tuple[Stack, ...], Field(min_length=1, max_length=MAX_STACKS)]

    def containers(self) -> Iterator[Container]:
        """Its containers, stack by stack and from the ground up."""
        return (container for stack in self.stacks for container in stack)


class Block(Model):
    """Bays side by side. Trucks stop beside the `first` or the `last` stack of each."""

    id: Name
    tiers: Annotated[StrictInt, Field(ge=1, le=MAX_TIERS)]
    truck_side: Literal["first", "last"] = "last"
    bays: Annotated[tuple[Bay, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _refuse_repeats("bay", (bay.number for bay in self.bays))
        for bay in self.bays:
            for number, stack in enumerate(bay.stacks, start=1):
                if len(stack) > self.tiers:
                    raise ValueError(
                        f"block {self.id}, bay {bay.number}, stack {number} is {len(stack)} high,"
                        f" but tiers is {self.tiers}"
                    )
        return self


class YardRules(Model):
    """What a bay must also be once its moves are made, and what the crane may do meanwhile."""

    balance: Balance = Field(
        default="none", description="Keep neighbouring stacks level before or after loading."
    )
    balance_bays: bool = Field(
        default=False, description="Balance each stack with those beside it in the next bays too."
    )
    max_step: Annotated[StrictInt, Field(ge=1, le=MAX_TIERS)] = Field(
        default=2, description="The most by which balanced neighbours differ in height."
    )
    dangerous_distance: Annotated[float, Field(ge=0, le=100)] = Field(
        default=0, description="The least distance between dangerous containers, in slots."
    )
    near_truck: bool = Field(
        default=False, description="Bring the next call's containers towards the truck side."
    )
    extra_tier: bool = Field(
        default=False, description="A stack may be one tier too high until the last move."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.balance_bays and self.balance == "none":
            raise ValueError("balance between bays needs balance to be before, after or both")
        return self


class Yard(Model):
    """`sequence` names the calls in the order in which they load."""

    sequence: tuple[Name, ...] = ()
    rules: YardRules = YardRules()
    blocks: Annotated[tuple[Block, ...], Field(min_length=1)]

    def containers(self) -> Iterator[Container]:
        """Every container in the yard."""
        return (one for block in self.blocks for bay in block.bays for one in bay.containers())

    def calls(self) -> list[str]:
        """The ids of the calls that containers leave on, sorted."""
        return sorted({one.call for one in self.containers() if one.call is not None})

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _refuse_repeats("block", (block.id for block in self.blocks))
        _refuse_repeats("in the sequence, call", self.sequence)
        _refuse_repeats("container", (one.id for one in self.containers() if one.id))
        return self


def _refuse_repeats(kind: str, names: Iterable[Hashable]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{kind} {name!r} is given {count} times")
