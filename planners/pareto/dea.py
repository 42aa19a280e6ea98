"""Data envelopment analysis: the input-oriented model of Charnes, Cooper and Rhodes."""

from collections.abc import Sequence

import numpy as np
from ortools.linear_solver.python import model_builder

from planners.kernels.jit import Floats


def efficiencies(
    inputs: Sequence[Sequence[float]], outputs: Sequence[Sequence[float]]
) -> list[float]:
    """Score each decision-making unit from 0 to 1, given its row of inputs and its row of outputs.

    A score is the least share of the unit's inputs with which a mix of the units yields its
    outputs. Raises ValueError if a value is negative or not finite, or a unit has no input or no
    row of outputs.
    """
    input_table, output_table = _scale_columns(inputs), _scale_columns(outputs)
    if len(input_table) != len(output_table) or not input_table.any(axis=1).all():
        raise ValueError("each unit needs a row of outputs, and an input above 0")
    return [_efficiency(input_table, output_table, unit) for unit in range(len(input_table))]


def _scale_columns(rows: Sequence[Sequence[float]]) -> Floats:
    """Scale each column to at most 1, which changes no score but suits the solver's tolerances."""
    table = np.array(rows, float, ndmin=2)
    if not (np.isfinite(table) & (table >= 0)).all():
        raise ValueError("inputs and outputs should be finite, and not negative")
    largest = table.max(axis=0)
    return table / np.where(largest > 0, largest, 1)


def _efficiency(input_table: Floats, output_table: Floats, unit: int) -> float:
    """Maximise a unit's weighted output, at weights by which no unit yields more than it uses."""
    model = model_builder.Model()  # type: ignore[no-untyped-call]
    weighted_sum = model_builder.LinearExpr.weighted_sum
    input_weights = [model.new_num_var(0, np.inf, None) for _ in input_table.T]
    output_weights = [model.new_num_var(0, np.inf, None) for _ in output_table.T]
    model.add(weighted_sum(input_weights, input_table[unit].tolist()) == 1)
    for inputs, outputs in zip(input_table.tolist(), output_table.tolist(), strict=True):
        model.add(weighted_sum(output_weights, outputs) <= weighted_sum(input_weights, inputs))
    model.maximize(weighted_sum(output_weights, output_table[unit].tolist()))
    solver = model_builder.Solver("glop")
    if (status := solver.solve(model)) != model_builder.SolveStatus.OPTIMAL:
        raise ArithmeticError(f"the programme for unit {unit} ended as {status.name}")
    return min(float(solver.objective_value), 1.0)
