"""A plan says how near to the best it is, for as long as that is proven."""

from dataclasses import replace

import pytest

from daemon.engine.explain.bound import bound_figures, describe_bound
from tests.builders import Driver, at, call, terminal
from tests.engine.test_replanning_levels import badly_ordered

BEST = "The plan is the best possible, counting the price of changes"


def after_a_repair():
    """A takes an hour longer, so B starts an hour later. Nothing else makes sense."""
    driver = Driver(terminal(), [call("A", 600, minutes=300), call("B", 900, minutes=300)])
    driver.send("call.delayed", call="A", minutes=60)
    assert driver.plan.cause.method == "repair"
    return driver


def test_a_better_plan_comes_with_its_bound():
    step = badly_ordered().improve()
    kpis = step.plan.kpis
    assert (kpis["lower_bound"], kpis["gap_percent"]) == (kpis["cost"], 0)
    assert step.changes.summary.startswith("A better plan was found: ")
    assert step.changes.summary.endswith(f". {BEST}")


def test_the_proof_of_a_repair_is_published_once_and_moves_nothing():
    driver = after_a_repair()
    before, step = driver.plan, driver.improve()
    assert (step.plan.cause.method, step.plan.assignments) == ("bound", before.assignments)
    assert (step.changes.summary, step.changes.changes) == (BEST, ())
    assert driver.improve() is None
    driver.restart()
    assert driver.plan == step.plan
    assert driver.improve().plan is None


def test_the_next_event_drops_the_bound_even_if_nothing_moves():
    driver = after_a_repair()
    proven = driver.improve().plan
    assert (
        driver.send("quay.closed", quay="main", from_m=250, to_m=300, at=5000, until=6000).outcome
        == "absorbed"
    )
    assert driver.plan.assignments == proven.assignments
    assert not {"lower_bound", "gap_percent"} & driver.plan.kpis.keys()
    assert driver.improve().plan is None


def test_a_wide_gap_or_a_proof_for_an_older_state_makes_no_revision():
    driver = after_a_repair()
    proposal = driver.engine.improvement().run()
    assert driver.engine.adopt(proposal._replace(gap=3.0), at(0)).plan is None
    driver.send("call.delayed", call="A", minutes=90)
    assert driver.engine.adopt(proposal, at(0)).plan is None


def test_without_cp_sat_or_on_a_guess_nothing_is_claimed():
    job = after_a_repair().engine.improvement()
    assert replace(job, settings=replace(job.settings, cp_sat_share=0)).run().gap is None
    assert replace(job, sizes_buffers=False).run().gap is None


@pytest.mark.parametrize(
    ("cost", "gap", "percent", "words"),
    [
        (200, 1.61, 0.9, "within 0.9% of the best"),
        (0, 0, 0, "is the best"),
        (200, 30, 15, None),
        (200, 1e6, None, None),
        (200, None, None, None),
    ],
)
def test_a_gap_is_rounded_up_and_told_only_if_it_is_small(cost, gap, percent, words):
    figures = bound_figures(cost, gap)
    assert figures.get("gap_percent") == percent
    assert words in describe_bound(figures) if words else describe_bound(figures) is None
