"""Building JSON from parts that are JSON already, because plans are too large to write twice."""

from collections.abc import Iterable, Mapping

from pydantic_core import to_json


def json_array(items: Iterable[str]) -> str:
    """An array of these JSON texts."""
    return f"[{','.join(items)}]"


def json_object(values: Mapping[str, object] | None = None, **texts: str) -> str:
    """An object with the members that are JSON `texts`, then those that are Python `values`."""
    members = [f"{to_json(name).decode()}:{text}" for name, text in texts.items()]
    written = "{" + ",".join(members) + "}"
    return merge_objects(written, to_json(values).decode()) if values else written


def spaced_json_object(**texts: str) -> str:
    """An object of these JSON texts, spaced as `json.dumps` would, for output that people read."""
    members = [f"{to_json(name).decode()}: {text}" for name, text in texts.items()]
    return "{" + ", ".join(members) + "}"


def merge_objects(*objects: str) -> str:
    """One object with the members of all these JSON objects, in order. No key may repeat."""
    return "{" + ",".join([text[1:-1] for text in objects if text != "{}"]) + "}"
