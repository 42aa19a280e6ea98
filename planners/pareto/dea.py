"""Data envelopment analysis: the input-oriented model of Charnes, Cooper and Rhodes."""

from collections.abc import Sequence

import numpy as np
from ortools.linear_solver.python import model_builder

from planners.kernels.jit import Floats


def efficiencies(
    inputs: Sequence[Sequence[float]], outputs: Sequence[Sequence[float]]
) -> list[float]:
    """A score from 0 to 1 for each unit, which has a row of inputs and a row of outputs.

    It is the share of the unit's inputs with which a mix of the units yields its outputs.
    """
    used, made = _scale_columns(inputs), _scale_columns(outputs)
    if len(used) != len(made) or not used.any(axis=1).all():
        raise ValueError("each unit needs a row of outputs, and an input above 0")
    return [_efficiency(used, made, unit) for unit in range(len(used))]


def _scale_columns(rows: Sequence[Sequence[float]]) -> Floats:
    """Scores do not depend on units of measure, but the solver's tolerances do."""
    table = np.array(rows, float, ndmin=2)
    if not (np.isfinite(table) & (table >= 0)).all():
        raise ValueError("inputs and outputs should be finite, and not negative")
    largest = table.max(axis=0)
    return table / np.where(largest > 0, largest, 1)


def _efficiency(used: Floats, made: Floats, unit: int) -> float:
    """The most that its outputs are worth, at prices by which no unit makes more than it uses."""
    model = model_builder.Model()  # type: ignore[no-untyped-call]
    worth = model_builder.LinearExpr.weighted_sum
    costs = [model.new_num_var(0, np.inf, None) for _ in used.T]
    values = [model.new_num_var(0, np.inf, None) for _ in made.T]
    model.add(worth(costs, used[unit].tolist()) == 1)
    for inputs, outputs in zip(used.tolist(), made.tolist(), strict=True):
        model.add(worth(values, outputs) <= worth(costs, inputs))
    model.maximize(worth(values, made[unit].tolist()))
    solver = model_builder.Solver("glop")
    if (status := solver.solve(model)) != model_builder.SolveStatus.OPTIMAL:
        raise ArithmeticError(f"the programme for unit {unit} ended as {status.name}")
    return min(float(solver.objective_value), 1.0)
