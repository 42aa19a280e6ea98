"""The order in which a yard's containers are loaded."""

import math
from typing import NamedTuple, Self

from planners.model.errors import suggestion
from planners.yard.model import Aim, Container, Yard


class UnclearLoadingOrder(ValueError):
    """The yard does not say what is to be loaded."""


class LoadingOrder(NamedTuple):
    """Which containers must lie above which, under an aim.

    The aim "next" only puts the goals on top, and "order" sorts every container. Goals leave on the
    first call in `sequence`; in a yard that names no call, they have `first_order`.
    """

    aim: Aim
    sequence: tuple[str, ...]
    first_order: int | None = None

    @classmethod
    def of(cls, yard: Yard, aim: Aim | None = None) -> Self:
        """Work out a yard's loading order, or raise `UnclearLoadingOrder`.

        The default aim is "next", or "order" if the yard names no call.
        """
        calls = yard.calls()
        sequence = yard.sequence or tuple(calls)
        if not yard.sequence and len(calls) > 1:
            raise UnclearLoadingOrder(
                f"containers leave on {len(calls)} calls, such as {calls[0]} and {calls[1]},"
                " but no sequence says which loads first"
            )
        if sequence and sequence[0] not in calls:
            hint = suggestion(sequence[0], calls)
            raise UnclearLoadingOrder(
                f"no container leaves on {sequence[0]!r}, the first in the sequence{hint}"
            )
        if sequence:
            return cls(aim or "next", sequence)
        orders = [one.order for one in yard.containers() if one.order is not None]
        if not orders and any(True for _ in yard.containers()):
            raise UnclearLoadingOrder(
                "no container has a call or an order, so there is nothing to load"
            )
        return cls(aim or "order", (), min(orders, default=None))

    def is_goal(self, container: Container) -> bool:
        """Whether the container is among those that are loaded next."""
        if self.sequence:
            return container.call == self.sequence[0]
        return container.order == self.first_order

    def turn(self, container: Container) -> tuple[float, float]:
        """The container's sort key. In a ready bay, none lies on one with a smaller key."""
        if self.aim == "next":
            return (not self.is_goal(container), 0)
        order = math.inf if container.order is None else container.order
        if container.call in self.sequence:
            return (self.sequence.index(container.call), order)
        return (math.inf, math.inf if self.sequence else order)

    def label(self, container: Container, longest: int) -> str:
        """A label of at most `longest` characters. It keeps the end, where calls differ most."""
        text = container.call if self.aim == "next" and self.sequence else container.leaves
        return f"…{text[1 - longest :]}" if text and len(text) > longest else text or ""

    def __str__(self) -> str:
        if self.aim == "order":
            return "all in loading order" + f" ({', '.join(self.sequence)})" * bool(self.sequence)
        goals = f"for {self.sequence[0]}" if self.sequence else "that load first"
        return f"the containers {goals} on top"
