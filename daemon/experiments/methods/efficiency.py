"""The efficiency of methods by data envelopment analysis (DEA): its inputs and outputs."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from daemon.experiments.methods.runs import MethodRun
from planners.pareto.dea import efficiencies

_MIN_HOURS, _MIN_SECONDS = 1 / 60, 1e-6
"""DEA needs positive figures, but a plan may have no waiting and a run may be too short to time."""
_RECIPROCAL_SCALE = 100


class DeaModel(NamedTuple):
    """A choice of the inputs and outputs by which methods are scored.

    Processor time is always an input, beside `inputs`. `outputs` gives figures of which less is
    better, so their reciprocals are used. Without it, every method has the one output 1.
    """

    description: str
    inputs: Callable[[MethodRun], tuple[float, ...]]
    outputs: Callable[[MethodRun], tuple[float, ...]] | None = None


def _hours(run: MethodRun) -> tuple[float, float]:
    return max(run.waiting_hours, _MIN_HOURS), max(run.handling_hours, _MIN_HOURS)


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
    """Score each method from 0 to 1, by the means of its runs on one problem."""
    if not runs:
        return {}
    inputs_of, outputs_of = DEA_MODELS[dea_model].inputs, DEA_MODELS[dea_model].outputs
    inputs, outputs = [], []
    for method_runs in runs.values():
        used = [(max(run.processor_seconds, _MIN_SECONDS), *inputs_of(run)) for run in method_runs]
        inputs.append(np.mean(used, axis=0).tolist())
        undesired = (
            np.mean([outputs_of(run) for run in method_runs], axis=0) if outputs_of else None
        )
        outputs.append([1.0] if undesired is None else (_RECIPROCAL_SCALE / undesired).tolist())
    return dict(zip(runs, efficiencies(inputs, outputs), strict=True))
