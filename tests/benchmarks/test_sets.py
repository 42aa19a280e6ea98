"""The readers, the peers and the records."""

import pytest

from benchmarks.peers import peer_for, run_peer
from benchmarks.records import FOLDER, RecordPlan, keep_if_record
from benchmarks.sets import load
from planners.checker import InvalidPlan
from planners.solve import solve
from tests.benchmarks.conftest import OPTIMA


def planned(instance):
    return solve(instance.terminal, instance.calls, iterations=5000, buffers="none")


@pytest.mark.parametrize(("name", "optimum"), OPTIMA.items())
def test_berthd_and_the_peer_both_reach_the_known_optimum(tiny, name, optimum):
    (instance,) = load(name, tiny)
    incumbents, proven = run_peer(peer_for(instance), seconds=30)
    assert proven
    assert incumbents[-1][1] == optimum
    assert instance.checked_value(planned(instance)) == optimum


def test_the_strongest_listed_value_is_the_reference(tiny):
    instances = [load(name, tiny)[0] for name in ("cordeau", "lalla-ruiz", "ernst")]
    listed = [(one.reference, one.reference_kind) for one in instances]
    assert listed == [(13, "optimum"), (12, "bound"), (None, None)]


def test_a_plan_that_leaves_a_call_out_has_no_finite_value(tiny):
    (instance,) = load("cordeau", tiny)
    plan = planned(instance)
    assert instance.value(plan.model_copy(update={"assignments": plan.assignments[1:]})) > 1e99


def test_a_cut_off_file_is_named(tiny):
    (tiny / "data/dbap-cordeau-i3/instances/short.txt").write_text("3 2\n2 4 9\n")
    with pytest.raises(ValueError, match=r"short\.txt is not in its set's format"):
        load("cordeau", tiny)


def test_a_record_is_kept_once_and_a_forged_one_fails_the_checker(tiny, tmp_path):
    (instance,) = load("barcelona", tiny)
    plan = planned(instance)
    record = RecordPlan.model_validate_json(keep_if_record(tmp_path, instance, plan).read_text())
    assert (record.value, record.starts) == (14, [3, 1, 2])
    assert keep_if_record(tmp_path, instance, plan) is None
    record.starts[0] = 2
    with pytest.raises(InvalidPlan):
        instance.checked_value(record.plan(instance))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_each_kept_record_is_valid_and_beats_the_listed_value(shared, path):
    record = RecordPlan.model_validate_json(path.read_text())
    (instance,) = (one for one in load("barcelona", shared) if one.name == record.instance)
    assert instance.checked_value(record.plan(instance)) == record.value < instance.reference
