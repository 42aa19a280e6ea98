"""Copying an engine together with the work that its parts have kept."""

from copy import copy
from typing import TypeVar

from daemon.engine.explain.plan_json import PlanWriter
from daemon.engine.planning.revision import RevisionBuilder
from daemon.engine.state.situation import SituationBuilder
from planners.checker import Checker
from planners.problem.compiler import Compiler
from planners.problem.precedence import Footprints
from planners.report import PlanBuilder
from planners.uncertainty.assessment import RiskAssessor
from planners.uncertainty.scenarios import ScenarioSampler

T = TypeVar("T")
_KEEP_WORK = (
    RiskAssessor,
    Checker,
    Compiler,
    Footprints,
    PlanWriter,
    PlanBuilder,
    RevisionBuilder,
    ScenarioSampler,
    SituationBuilder,
)


def forked(whole: T) -> T:
    """A copy with tables of its own. What they hold never changes, and so is shared."""
    twin = copy(whole)
    for name, part in vars(whole).items():
        if type(part) is dict:
            setattr(twin, name, dict(part))
        elif isinstance(part, _KEEP_WORK):
            setattr(twin, name, forked(part))
    return twin
