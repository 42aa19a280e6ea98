"""The example terminals in closed loop."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

from benchmarks.results import Measured
from benchmarks.rules.audit import audit_movements
from daemon.engine import Engine, EngineSettings, Incoming, Step
from daemon.examples import Example, read_example
from daemon.experiments.policies.study import engine_settings
from daemon.experiments.simulator import Conditions, ScriptedTerminal
from planners.checker import check
from planners.model import Event
from planners.model.events import CallBerthed, CallDeparted

UNDISTURBED = Conditions(
    eta_error_scale=0, mean_overrun=0, stoppage_probability=0, crane_hours_between_failures=math.inf
)
_DISTURBED_EFFORT = 0.02
"""A disturbed week is replanned some 200 times, and is judged by its rules, not by its cost."""
_TICK = timedelta(hours=1)
_TIMEOUT = timedelta(weeks=3)


class ExampleRun(Measured):
    """One week carried out.

    `off_plan` has the stays that differ from the first plan, with the minutes by which each ends
    later.
    """

    example: str
    is_disturbed: bool
    is_replanned: bool
    calls: int
    departed: int
    revisions: int
    broken_rules: list[str]
    off_plan: dict[str, float]


class ExampleLoop:
    """The engine and the simulated terminal take turns, and every revision is checked afresh.

    Unless it `replans`, the engine hears no event, and the first plan is carried out to its end.
    """

    def __init__(
        self,
        example: Example,
        conditions: Conditions,
        seed: int = 0,
        replans: bool = True,
        settings: EngineSettings | None = None,
    ) -> None:
        self._example, self._conditions, self._replans = example, conditions, replans
        terminal, calls, incidents = example
        self._simulation = ScriptedTerminal(
            terminal, calls, example.start, seed, conditions, incidents
        )
        self._engine = Engine(terminal, settings or engine_settings())
        self._broken_rules: list[str] = []
        self.events: list[Event] = []

    def run(self) -> ExampleRun:
        """Run until every vessel has left, or the rest never will."""
        example, simulation, engine = self._example, self._simulation, self._engine
        self._publish(engine.start(simulation.now, simulation.schedule))
        planned = {stay.call: (stay.start, stay.end) for stay in engine.plan.assignments}
        while not simulation.is_finished and simulation.now < example.start + _TIMEOUT:
            self._handle(simulation.advance(simulation.now + _TICK))
            while events := simulation.advance(simulation.now):
                self._handle(events)
            if self._replans and (job := engine.improvement()):
                self._publish(engine.adopt(job.run(), simulation.now))
        starts, ends = self._times_of(CallBerthed), self._times_of(CallDeparted)
        return ExampleRun(
            example=example.terminal.id,
            is_disturbed=bool(example.incidents) or self._conditions != UNDISTURBED,
            is_replanned=self._replans,
            calls=len(example.calls),
            departed=len(ends),
            revisions=engine.plan.revision,
            broken_rules=[*self._broken_rules, *audit_movements(example, self.events)],
            off_plan={
                call_id: (ends[call_id] - end) / timedelta(minutes=1)
                for call_id, (start, end) in planned.items()
                if call_id in ends and (start, end) != (starts[call_id], ends[call_id])
            },
        )

    def _handle(self, events: Sequence[Event]) -> None:
        self.events += events
        if not self._replans:
            return
        batch = [Incoming(event.model_dump_json(exclude_none=True).encode()) for event in events]
        step = self._engine.handle(batch, self._simulation.now)
        for entry in step.entries:
            if entry.result.outcome == "rejected":
                raise RuntimeError(f"{entry.payload!r} was rejected: {entry.result.reason}")
        self._publish(step)

    def _publish(self, step: Step) -> None:
        if step.plan:
            self._simulation.follow(step.plan)
            violations = check(self._engine.situation, step.plan)
            self._broken_rules += [violation.message for violation in violations]

    def _times_of(self, kind: type[CallBerthed | CallDeparted]) -> dict[str, datetime]:
        return {one.call: one.time for one in self.events if isinstance(one, kind) and one.time}


def run_undisturbed(name: str, replans: bool) -> ExampleRun:
    """Carry out an example's week with no incident and no delay."""
    example = read_example(name)._replace(incidents=())
    return ExampleLoop(example, UNDISTURBED, replans=replans).run()


def run_disturbed(name: str, seed: int) -> ExampleRun:
    """Carry out an example's week with its incidents, and with the demo's random delays."""
    settings = engine_settings(_DISTURBED_EFFORT)
    return ExampleLoop(read_example(name), Conditions(), seed, settings=settings).run()
