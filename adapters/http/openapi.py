"""The OpenAPI document. Bodies are read by hand, so that a bad event gets a result too."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from adapters.http.schemas import Heartbeat, Pause
from planners.model import EVENT

_SCHEMAS = "#/components/schemas/"
_EVENT = {"$ref": f"{_SCHEMAS}Event"}


def _body(schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


_EVENTS = {"oneOf": [_EVENT, {"type": "array", "items": _EVENT, "minItems": 1}]}
EVENTS_BODY = _body(_EVENTS)
CHOICES_BODY = _body(
    {"type": "object", "properties": {"events": _EVENTS, "protect": {"type": "string"}}}
)
PAUSE_BODY = _body({"$ref": f"{_SCHEMAS}Pause"})
EMPTY_BODY = _body({"type": "object"})


def build_openapi(app: FastAPI) -> dict[str, Any]:
    """Build the document from the routes, adding the schemas that FastAPI cannot see in them."""
    document = get_openapi(title="berthd", version=version("berthd"), routes=app.routes)
    components, template = document["components"], _SCHEMAS + "{model}"
    for name, schema in (
        ("Event", EVENT.json_schema(ref_template=template)),
        ("Pause", Pause.model_json_schema()),
        ("Heartbeat", Heartbeat.model_json_schema(ref_template=template)),
    ):
        parts = schema.pop("$defs", {})
        components["schemas"] = parts | components["schemas"] | {name: schema}
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return document | {"security": [{}, {"token": []}]}
