"""Terminals' own files import with no mapping."""

from adapters.spreadsheets import ScheduleOptions, read_schedule
from adapters.spreadsheets.diff import diff_schedule
from adapters.spreadsheets.memory import ScheduleMemory


def read(shared, pattern, zone="Asia/Seoul"):
    paths = sorted((shared / "data").glob(pattern))
    assert paths
    return [read_schedule(path, ScheduleOptions(timezone=zone)) for path in paths]


def by_id(schedule):
    return {entry.id: entry.fields for entry in schedule.entries}


def test_savannah_with_its_unquoted_commas(shared):
    garden, ocean = read(shared, "savannah-*/*.csv", "America/New_York")
    assert garden.problems + ocean.problems == []
    assert (len(garden.entries), len(ocean.entries)) == (143, 11)
    assert by_id(garden)["HMM AMETHYST 011E"] == {
        "vessel": "HMM AMETHYST",
        "imo": "9944467",
        "eta": "2026-08-21T07:00:00-04:00",
        "etd": "2026-08-23T06:00:00-04:00",
        "service": "PEC2",
        "voyage": "011E",
    }


def test_brazil_with_its_placeholders(shared):
    [brazil] = read(shared, "brazil-*/*.xlsx", "America/Sao_Paulo")
    assert len(brazil.entries) + len(brazil.problems) == 593
    assert {problem.name for problem in brazil.problems} == {
        "NAVIO SEM NOME",
        "TBN DAT",
        "CG TESTE",
    }
    assert by_id(brazil)["MSC BARCELONA UA352A"]["eta"] == "2024-01-27T05:00:00-03:00"


def test_busan_and_the_events_between_its_two_copies(shared):
    year, old, new = read(shared, "busan-*/hpnt_*.csv")
    assert [len(each.entries) for each in (year, old, new)] == [839, 80, 92]
    first = year.entries[0].fields
    assert (first["eta"], first["length_m"], first["moves"]) == (
        "2024-03-31T14:24:00+09:00",
        366,
        2630,
    )
    diff = diff_schedule(
        diff_schedule(ScheduleMemory(), old, ScheduleOptions()).memory, new, ScheduleOptions()
    )
    assert len(diff.missing) == 8
    assert "call.cancelled" not in {event["type"] for event in diff.events}


def test_korea_keeps_its_ids_and_names_while_its_headers_change(shared):
    days = read(shared, "korea-*/*071[48].xlsx") + read(shared, "korea-*/*072[03].xlsx")
    causes = [problem.cause for day in days for problem in day.problems]
    assert ["not negative" in cause for cause in causes] == [True]  # PNC lists -4.
    assert all(len(day.headers) == 9 and len(day.skipped) <= 11 for day in days)
    assert {by_id(day)["HEYN-039"]["vessel"] for day in days[2:]} == {"HE YUAN 1"}
    assert by_id(days[3])["CMNE003"]["vessel"] == "CMA CGM NEVADA"
    assert by_id(days[1])["CNLU001"]["moves"] == 1390


def test_jakarta_as_wrapped_json(shared):
    [jakarta] = read(shared, "jakarta-*/last_snapshot.json", "Asia/Jakarta")
    assert len(jakarta.entries) == 39
    assert jakarta.entries[0].actual["berthed"].isoformat() == "2026-08-22T19:17:00+07:00"
