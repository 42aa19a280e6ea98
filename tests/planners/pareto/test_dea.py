"""Data envelopment analysis, on cases that can be solved on paper."""

import pytest

from planners.pareto.dea import efficiencies


def test_with_one_input_and_one_output_a_score_is_a_ratio_over_the_best_ratio():
    assert efficiencies([[2], [4], [5]], [[1], [4], [4]]) == pytest.approx([0.5, 1, 0.8])


@pytest.mark.parametrize("unit", [1, 1e-7, 1e9])
def test_with_two_inputs_a_score_is_how_far_a_unit_must_shrink_to_meet_the_frontier(unit):
    """The frontier runs (1, 4), (2, 2), (4, 1). The ray to (3, 2) meets x + 2y = 6 at 6/7.

    No single unit beats (3, 1.6), but a mix does.
    """
    points = [(1, 4), (2, 2), (4, 1), (4, 4), (3, 2), (3, 1.6), (2, 16)]
    scores = efficiencies([[x * unit, y] for x, y in points], [[1]] * len(points))
    assert scores == pytest.approx([1, 1, 1, 1 / 2, 6 / 7, 6 / 6.2, 1 / 2])


def test_with_two_outputs_a_unit_is_judged_by_a_mix_of_specialists():
    assert efficiencies([[1], [1], [2]], [[4, 0], [0, 4], [3, 3]]) == pytest.approx([1, 1, 0.75])


def test_an_input_may_be_zero_for_some_or_for_all():
    assert efficiencies([[0, 0, 2], [0, 0, 4], [0, 1, 1]], [[1]] * 3) == pytest.approx([1, 0.5, 1])


@pytest.mark.parametrize("inputs", [[[0], [1]], [[-1], [1]], [[float("nan")], [1]], [[1]]])
def test_what_has_no_score_is_refused(inputs):
    with pytest.raises(ValueError, match="input"):
        efficiencies(inputs, [[1], [1]])
