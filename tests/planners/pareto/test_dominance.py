"""Choosing a front's plans, and its balanced one."""

import numpy as np

from planners.pareto.dominance import shown_front


def test_a_dearer_plan_is_no_safer_if_it_shows_the_same_risk():
    points = np.array([(100, 0.004), (101, 0.001), (110, 0.0)])
    rows, balanced = shown_front(points, "delay")
    assert (rows.tolist(), balanced) == ([0], 0)
    rows, balanced = shown_front(points * (1, 100), "delay")
    assert (rows.tolist(), balanced) == ([0, 1, 2], 1)
