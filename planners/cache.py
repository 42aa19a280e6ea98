"""Results kept by call, so that an event costs little more than what it changes."""

from collections.abc import Callable, Iterable
from copy import copy
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")
Owner = TypeVar("Owner", bound="CacheOwner")


class CacheOwner:
    """A base for any object with a `CallCache`, or another owner, among its attributes.

    An owner replaces its other attributes and never changes them in place, so forks can share them.
    """


def fork_caches(owner: Owner) -> Owner:
    """Copy an owner with all that it has cached. Using the copy leaves the original as it is."""
    twin = copy(owner)
    for name, part in vars(owner).items():
        if isinstance(part, CacheOwner):
            setattr(twin, name, fork_caches(part))
    return twin


class CallCache(CacheOwner, Generic[Value]):
    """One value for each call, computed again only when the call's inputs change.

    Threads may share it, because its table is replaced whole.
    """

    def __init__(self) -> None:
        self._entries: dict[str, tuple[tuple[Any, ...], Value]] = {}

    def map(
        self, compute: Callable[..., Value], inputs: Iterable[tuple[str, tuple[Any, ...]]]
    ) -> list[Value]:
        """Give `compute(*arguments)` for each call id and its arguments, and forget other calls.

        The result must depend on nothing that changes but the arguments, which must be immutable.
        They are compared by identity first, so passing the same objects again is cheap.
        """
        known, entries, values = self._entries, {}, []
        for call_id, arguments in inputs:
            entry = known.get(call_id)
            value = compute(*arguments) if entry is None or entry[0] != arguments else entry[1]
            entries[call_id] = (arguments, value)
            values.append(value)
        self._entries = entries
        return values

    def previous(self, call_id: str) -> Value | None:
        """The call's value from the last finished `map`, for `compute` to reuse a part of."""
        entry = self._entries.get(call_id)
        return None if entry is None else entry[1]
