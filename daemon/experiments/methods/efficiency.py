"""What goes into a data envelopment analysis of methods, and what comes out."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from daemon.experiments.methods.runs import MethodRun
from planners.pareto.dea import efficiencies

_LEAST_HOURS, _LEAST_SECONDS = 1 / 60, 1e-6
"""A plan may have no waiting, and a clock may be too coarse to see a run."""


class DeaModel(NamedTuple):
    """`inputs` are beside processor time, which is always one. Without `outputs` there is a 1."""

    description: str
    inputs: Callable[[MethodRun], tuple[float, ...]]
    outputs: Callable[[MethodRun], tuple[float, ...]] | None = None


def _hours(run: MethodRun) -> tuple[float, float]:
    return max(run.waiting_hours, _LEAST_HOURS), max(run.handling_hours, _LEAST_HOURS)


DEA_MODELS = {
    "cost": DeaModel("cost and processor time as inputs", lambda run: (run.cost,)),
    "constant": DeaModel("waiting, handling and processor time as inputs", _hours),
    "reciprocal": DeaModel(
        "processor time as input, and 100 over waiting and over handling as outputs",
        lambda run: (),
        _hours,
    ),
}
"""The last two are those of Barbosa (2018), section 6.3."""


def dea_scores(runs: Mapping[str, Sequence[MethodRun]], dea_model: str) -> dict[str, float]:
    """By method, from the means of its runs on one problem."""
    if not runs:
        return {}
    _, inputs_of, outputs_of = DEA_MODELS[dea_model]
    inputs, outputs = [], []
    for own in runs.values():
        used = [(max(run.processor_seconds, _LEAST_SECONDS), *inputs_of(run)) for run in own]
        inputs.append(np.mean(used, axis=0).tolist())
        undesired = np.mean([outputs_of(run) for run in own], axis=0) if outputs_of else None
        outputs.append([1.0] if undesired is None else (100 / undesired).tolist())
    return dict(zip(runs, efficiencies(inputs, outputs), strict=True))
