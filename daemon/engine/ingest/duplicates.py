"""The keys by which a second delivery of an event is known."""

from collections import OrderedDict
from collections.abc import Container, Iterable

REMEMBERED_EVENTS = 200_000


class SeenKeys:
    """The latest keys. Those `elsewhere` count too, and are left as they are."""

    def __init__(self, keys: Iterable[str] = (), elsewhere: Container[str] = ()) -> None:
        self._keys, self._elsewhere = OrderedDict.fromkeys(keys), elsewhere

    def __contains__(self, key: object) -> bool:
        return key in self._keys or key in self._elsewhere

    def add(self, keys: Iterable[str]) -> None:
        """Remember these, and forget the oldest."""
        self._keys.update(dict.fromkeys(keys))
        while len(self._keys) > REMEMBERED_EVENTS:
            self._keys.popitem(last=False)
