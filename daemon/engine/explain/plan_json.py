"""Plans as JSON."""

from planners.model import Assignment, Plan

_EMPTY = '"assignments":[]'  # No text can hold this, as its quotes would be escaped.


class PlanWriter:
    """Gives what `model_dump_json` gives, reusing the text of assignments that are the same."""

    def __init__(self) -> None:
        self._written: dict[str, tuple[Assignment, str]] = {}

    def to_json(self, plan: Plan) -> str:
        """The whole plan."""
        known, self._written = self._written, {}
        for assignment in plan.assignments:
            entry = known.get(assignment.call)
            if entry is None or entry[0] is not assignment:
                entry = (assignment, assignment.model_dump_json())
            self._written[assignment.call] = entry
        assignments = ",".join([entry[1] for entry in self._written.values()])
        frame = plan.model_copy(update={"assignments": ()}).model_dump_json()
        return frame.replace(_EMPTY, f'"assignments":[{assignments}]', 1)
