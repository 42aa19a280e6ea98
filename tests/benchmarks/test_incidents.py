"""The peer and the measures of the `incidents` suite, on cases worked out by hand."""

import subprocess

import pytest

from benchmarks import checkouts
from benchmarks.incidents.barcelona import Answer
from benchmarks.incidents.crane_peer import Vessel, crane_counts, least_cost
from benchmarks.incidents.crane_sharing import find_faults
from benchmarks.incidents.stability import count_churn
from benchmarks.incidents.tables import ChurnRow, IncidentsResults, WeekRow
from benchmarks.live.comparison import LatencyComparison
from benchmarks.live.latency_tables import EventTiming
from benchmarks.sets.instance import at
from planners.model import Assignment, Plan, Shift
from tests.brokers import require_program


def stay(call, start, end, position=0, **shifts):
    cranes = [Shift(crane=crane, start=at(a), end=at(b)) for crane, (a, b) in shifts.items()]
    return Assignment(
        call=call, quay="q", position_m=position, start=at(start), end=at(end), cranes=cranes
    )


def plan(*stays):
    return Plan(terminal="t", made_at=at(0), assignments=stays)


def verdicts(**parts):
    results = IncidentsResults(suite="incidents", against="old", **parts)
    return [target.met for target in results.targets()]


def test_the_peer_lends_cranes_to_the_urgent_vessel():
    # `big` keeps four cranes and ends at 30. `small` has one until 25, three until 30, and then
    # five for the 1,450 moves that are left.
    small = Vessel(moves_left=2425, priority=1, etd=100, max_cranes=5, room=8)
    big = Vessel(moves_left=2900, priority=5, etd=31, max_cranes=4, room=9)
    cost = least_cost([small, big], [0, 0, 0, 0, 25, 25, 0], moves_per_hour=25, now=1)
    assert cost == pytest.approx(5 * 30 + 30 + 1450 / 125)


def test_the_peer_weighs_lateness_against_priority():
    # The third crane goes first to the late vessel: 2 + 2 * 2 for it, and 2 * 3 for the other.
    # The other way round costs 2 * 2 + 3 + 2 * 3.
    late = Vessel(moves_left=4, priority=1, etd=0, max_cranes=2, room=2)
    other = late._replace(priority=2, etd=100)
    assert least_cost([late, other], [0, 0, 0], moves_per_hour=1, now=0) == pytest.approx(12)


@pytest.mark.parametrize(("room", "hours"), [(3, 6), (4, 4)])
def test_a_dead_crane_between_working_ones_takes_room(room, hours):
    vessel = Vessel(moves_left=12, priority=1, etd=100, max_cranes=3, room=room)
    assert least_cost([vessel], [0, 50, 0, 0], moves_per_hour=1, now=0) == pytest.approx(hours)


def test_every_vessel_keeps_a_crane_and_cranes_keep_their_order():
    # Only the first two cranes are near enough to each other to share a hull.
    assert crane_counts((0, 1, 3), ((2, 2), (2, 2))) == [(2, 1), (1, 1)]


@pytest.mark.parametrize(
    ("shifts", "faults"),
    [
        ({"QC1": (0, 4)}, []),
        ({"QC1": (0, 2), "QC3": (0, 1)}, ["has more cranes", "has no crane", "work undone"]),
        ({"QC2": (0, 4)}, ["dead crane"]),
        ({"QC6": (0, 4)}, ["cranes cross"]),
    ],
)
def test_a_plan_that_breaks_the_peers_rules_is_found_out(shifts, faults):
    vessel = Vessel(moves_left=100, priority=1, etd=100, max_cranes=2, room=2)
    stays = [stay("A", 0, 4, **shifts), stay("B", 0, 4, QC5=(0, 4))]
    found = sorted(set(find_faults([vessel, vessel], stays, at(0), {"QC2": at(1)})))
    assert len(found) == len(faults)
    assert all(words in fault for words, fault in zip(faults, found, strict=True))


def test_churn_counts_a_change_that_is_taken_back():
    before = plan(stay("A", 1, 5), stay("B", 30, 40), stay("C", 50, 60), stay("D", 70, 80))
    during = plan(stay("A", 1, 6), stay("B", 31, 41), stay("C", 50, 60), stay("D", 70, 80))
    after = plan(stay("A", 1, 5), stay("B", 30, 40), stay("C", 50, 60, 9), stay("D", 70, 80))
    churn = count_churn([before, during, after], at(0))
    assert (churn.revisions, churn.moved_starts, churn.left_moved) == (2, 2, 1)
    assert churn.hours_ahead == {"A": 1, "B": 30, "C": 50}
    rows = [
        ChurnRow(name=name, is_earlier=False, is_replay=True, churn=churn)
        for name in ("fault", "blips")
    ]
    assert verdicts(churn=rows) == [False, True]


def test_an_optimum_that_comes_too_late_misses_the_target():
    answers = [Answer(cost=100.5, seconds=0.2), Answer(cost=100, seconds=3.5)]
    week = WeekRow(name="w", ships=1, optimum=100, live=answers, replay=answers)
    assert verdicts(weeks=[week]) == [True, False, True]


def test_a_slow_tail_misses_the_target_although_the_median_is_faster():
    ours, earlier = (
        [EventTiming(kind="k", outcome="absorbed", seconds=seconds) for seconds in timings]
        for timings in ((1, 1, 9), (2, 2, 2))
    )
    assert verdicts(latency=LatencyComparison(ours=ours, earlier=earlier)) == [True, False]


def test_a_commit_is_exported_once_as_it_was_committed(tmp_path, monkeypatch):
    require_program("git")
    source = tmp_path / "repository/daemon/engine/engine.py"
    source.parent.mkdir(parents=True)
    source.write_text("committed")
    monkeypatch.setattr(checkouts, "ROOT", tmp_path / "repository")
    git = ["git", "-c", "user.name=t", "-c", "user.email=t@example.org"]
    for command in (["init"], ["add", "."], ["commit", "-m", "first"]):
        subprocess.run([*git, *command], cwd=checkouts.ROOT, check=True, capture_output=True)
    source.write_text("edited")
    folder = checkouts.find_checkout("HEAD", tmp_path / "exports")
    assert (folder / "daemon/engine/engine.py").read_text() == "committed"
    (folder / "kernels").touch()
    assert (checkouts.find_checkout("HEAD", tmp_path / "exports") / "kernels").exists()
    with pytest.raises(ValueError, match="'nothing' is neither a commit"):
        checkouts.find_checkout("nothing", tmp_path / "exports")
