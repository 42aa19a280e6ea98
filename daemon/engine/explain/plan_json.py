"""Writing plans as JSON."""

from adapters.json_text import json_array, json_object, merge_objects
from planners.cache import CacheOwner, CallCache
from planners.model import Assignment, Plan

_FIELDS = list(Plan.model_fields)
_BEFORE_ASSIGNMENTS = set(_FIELDS[: _FIELDS.index("assignments")])
_AFTER_ASSIGNMENTS = set(_FIELDS) - _BEFORE_ASSIGNMENTS - {"assignments"}


class PlanWriter(CacheOwner):
    """Writes plans as JSON, reusing the text of assignments that have not changed."""

    def __init__(self) -> None:
        self._assignments = CallCache[str]()

    def to_json(self, plan: Plan) -> str:
        """The same text as `plan.model_dump_json()`."""
        inputs = [(assignment.call, (assignment,)) for assignment in plan.assignments]
        assignments = self._assignments.map(Assignment.model_dump_json, inputs)
        return merge_objects(
            plan.model_dump_json(include=_BEFORE_ASSIGNMENTS),
            json_object(assignments=json_array(assignments)),
            plan.model_dump_json(include=_AFTER_ASSIGNMENTS),
        )
