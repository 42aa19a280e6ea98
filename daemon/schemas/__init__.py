"""JSON Schemas and the AsyncAPI document of the interface, generated from the models."""

import json

from daemon.schemas.asyncapi import asyncapi
from daemon.schemas.json_schemas import SCHEMA_SOURCES, json_schema

__all__ = ["NAMES", "document"]

NAMES = (*SCHEMA_SOURCES, "asyncapi")


def document(name: str) -> str:
    """The text of `schemas/<name>.json`."""
    return json.dumps(asyncapi() if name == "asyncapi" else json_schema(name), indent=2) + "\n"
