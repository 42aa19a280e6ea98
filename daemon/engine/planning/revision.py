"""From bookings to a revision: a plan that is checked, explained and assessed."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from daemon.engine.explain.changes import Explainer
from daemon.engine.explain.plan_json import PlanWriter
from daemon.engine.explain.results import moved_calls
from daemon.engine.ingest.batch import EventBatch
from daemon.engine.state.berthed import berthed_warnings
from daemon.engine.state.situation import overdue_arrival_warnings
from daemon.engine.state.terminal_state import TerminalState
from planners.checker import Checker
from planners.model import Changes, Plan, Situation
from planners.model.plan import Cause
from planners.problem.precedence import Footprints, Precedence
from planners.problem.terminal_index import TerminalIndex
from planners.report import PlanBuilder
from planners.uncertainty.assessment import RiskAssessor, without_risk


class Revision(NamedTuple):
    """`content` is what the next plan must differ in to be a revision."""

    plan: Plan
    changes: Changes
    content: tuple[object, ...]


class RevisionBuilder:
    """Holds the published `plan`, at first the stored one. Only `publish` replaces it."""

    def __init__(
        self, terminal_index: TerminalIndex, records: Mapping[str, str], assesses_risk: bool
    ) -> None:
        self._terminal_index, self._reporter, self._checker = (
            terminal_index,
            PlanBuilder(terminal_index),
            Checker(),
        )
        self._footprints, self._writer = Footprints(terminal_index), PlanWriter()
        self._assessor = RiskAssessor(terminal_index) if assesses_risk else None
        self._least_revision = int(records.get("least_revision", 1))
        self.pause: Callable[[], None] = lambda: None
        self.plan_json = records.get("plan", "")
        self.plan = Plan.model_validate_json(self.plan_json) if self.plan_json else None
        self._content: tuple[object, ...] | None = None
        if self.plan and self.plan.revision >= self._least_revision:
            self._content = _content(without_risk(self.plan))

    @property
    def is_revision_forced(self) -> bool:
        """Whether the next plan goes out even if it is the same, as after a restore."""
        return self._content is None

    def force_revision(self) -> None:
        """Owe a revision."""
        self._content = None

    def build(
        self,
        before: TerminalState,
        after: TerminalState,
        situation: Situation,
        batch: EventBatch,
        method: str,
        late: Sequence[str] = (),
    ) -> Revision | None:
        """For the bookings of `after`, unless they give the published plan over again.

        Raises InvalidPlan if they break a rule.
        """
        terminal_index, last = self._terminal_index, self.plan
        graph = Precedence(terminal_index, situation, after.bookings, self._footprints)
        events = tuple(r.event_id for r in batch.receipts if r.event_id and r.verdict == "applied")
        plan = self._reporter.build(
            situation,
            after.bookings,
            graph,
            terminal_index.terminal.moment(after.now / 60),
            Cause(events=events, method=method),
            max(last.revision + 1 if last else 1, self._least_revision),
            (
                *berthed_warnings(terminal_index, after, situation),
                *overdue_arrival_warnings(situation),
            ),
        )
        content = _content(plan)
        if content == self._content:
            return None
        self.pause()
        self._checker.ensure_valid(situation, plan)
        changes = Explainer(
            terminal_index,
            before,
            after,
            situation,
            graph,
            plan,
            last,
            batch.incidents,
            batch.calls,
            late,
        ).changes()
        if method == "repair" and moved_calls(changes) <= batch.calls.keys():
            cause = Cause(events=events, method="absorb")
            plan = plan.model_copy(update={"cause": cause})
            changes = changes.model_copy(update={"cause": cause})
        self.pause()
        if self._assessor:
            plan = self._assessor.assess(plan, situation, graph)
        return Revision(plan, changes, content)

    def publish(self, revision: Revision) -> None:
        """Make it the plan."""
        self.plan, self._content = revision.plan, revision.content
        self.plan_json = self._writer.to_json(revision.plan)


def _content(plan: Plan) -> tuple[object, ...]:
    """Without the risk, which drifts with the clock."""
    return plan.assignments, plan.unplaced, plan.warnings, plan.kpis
