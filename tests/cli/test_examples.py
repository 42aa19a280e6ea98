"""The example terminals work with the commands, and can be moved to any week."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from daemon.examples import FOLDER, NAMES, read_example
from tests.cli.conftest import ROOT


def test_every_example_is_listed_and_can_be_found_from_the_examples_folder():
    assert {path.parent.name for path in FOLDER.glob("*/terminal.toml")} == set(NAMES)
    assert all((ROOT / "examples" / name).samefile(FOLDER / name) for name in NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_its_week_replays_with_every_incident(berthd, name):
    files = (FOLDER / name / file for file in ("terminal.toml", "events.jsonl"))
    replayed = berthd("replay", *files, "--calls", FOLDER / name / "calls.csv")
    assert replayed.code == 0, replayed.err
    assert "rejected:" not in replayed.out
    log, incidents = (
        set((FOLDER / name / file).read_text().splitlines())
        for file in ("events.jsonl", "incidents.jsonl")
    )
    assert incidents < log


@pytest.mark.parametrize("month", [1, 7])
def test_moving_an_example_keeps_its_local_times_and_its_tides(month):
    example, now = read_example("tidal-river"), datetime(2031, month, 16, 12, tzinfo=UTC)
    moved, zone = example.moved_to(now), ZoneInfo(example.terminal.timezone)
    assert timedelta() <= now - moved.start < timedelta(weeks=1)
    assert len({f"{one.start.astimezone(zone):%a %H:%M}" for one in (example, moved)}) == 1

    def times(week):
        (forecast,) = (event for event in week.incidents if event.type == "tide.forecast")
        heights = (*week.terminal.channel.heights, *forecast.heights)
        moments = [*(one.time for one in (*heights, *week.incidents)), week.calls[-1].etd]
        return [week.terminal.aware(moment) - week.start for moment in moments]

    assert times(moved) == times(example)
