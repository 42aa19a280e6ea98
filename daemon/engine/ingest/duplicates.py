"""The keys by which a second delivery of an event is recognised."""

from collections import OrderedDict
from collections.abc import Container, Iterable

REMEMBERED_EVENTS = 200_000
"""How many of the latest keys are kept. An older event that comes again is applied again."""


class SeenKeys:
    """The keys of the latest deliveries. Those of a `parent` count too, and are left alone."""

    def __init__(self, keys: Iterable[str] = (), parent: Container[str] = ()) -> None:
        self._keys, self._parent = OrderedDict.fromkeys(keys), parent

    def __contains__(self, key: object) -> bool:
        return key in self._keys or key in self._parent

    def add(self, keys: Iterable[str]) -> None:
        """Remember these keys, and forget the oldest."""
        self._keys.update(dict.fromkeys(keys))
        while len(self._keys) > REMEMBERED_EVENTS:
            self._keys.popitem(last=False)
