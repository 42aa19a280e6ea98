"""Barcelona plans that beat the record in the literature, as starts and first segments by ship."""

from pathlib import Path

from pydantic import BaseModel

from benchmarks.sets import Instance
from benchmarks.sets.instance import at, hours
from planners.model import Assignment, Plan

__all__ = ["FOLDER", "RecordPlan", "keep_if_record"]

FOLDER = Path(__file__).parent


class RecordPlan(BaseModel):
    """Ships are in the order of the instance's file, and segments count from 0."""

    instance: str
    value: int
    starts: list[int]
    segments: list[int]

    def plan(self, instance: Instance) -> Plan:
        """The plan that it stands for."""
        (quay,) = instance.terminal.quays
        assignments = []
        for call, start, segment in zip(instance.calls, self.starts, self.segments, strict=True):
            near = quay.berths[segment].from_m
            occupied = (
                berth.id for berth in quay.berths if 0 <= berth.from_m - near < call.length_m
            )
            assignments.append(
                Assignment(
                    call=call.id,
                    quay=quay.id,
                    berths=tuple(occupied),
                    position_m=near,
                    start=at(start),
                    end=at(start + (call.handling_minutes or 0) / 60),
                )
            )
        return Plan(terminal=instance.terminal.id, made_at=at(0), assignments=tuple(assignments))


def keep_if_record(folder: Path, instance: Instance, plan: Plan) -> Path | None:
    """Write the plan if it beats both the listed value and any kept before."""
    path, to_beat = folder / f"{instance.name}.json", instance.reference or 0
    if path.exists():
        to_beat = min(to_beat, RecordPlan.model_validate_json(path.read_text()).value)
    if instance.value(plan) >= to_beat:
        return None
    assigned = {assignment.call: assignment for assignment in plan.assignments}
    stays = [assigned[call.id] for call in instance.calls]
    berths = [berth.id for berth in instance.terminal.quays[0].berths]
    record = RecordPlan(
        instance=instance.name,
        value=0,
        # The set knows only whole hours. Rounding every start down keeps the stays apart.
        starts=[int(hours(stay.start)) for stay in stays],
        segments=[berths.index(stay.berths[0]) for stay in stays],
    )
    record.value = round(instance.checked_value(record.plan(instance)))
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(record.model_dump_json() + "\n")
    return path
