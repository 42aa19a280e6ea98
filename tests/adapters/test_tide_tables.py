"""Tide tables, in the layouts that ports publish."""

import json
import re
from datetime import UTC, datetime, time, timedelta

import openpyxl
import pytest

from adapters.errors import InputError, InputWarning
from adapters.files import read_terminal
from adapters.tide_tables import read_tide_table
from planners.model.tide_curve import TideCurve

TIDES = [
    ("13 00:12", 4.57),
    ("13 06:25", -0.3),
    ("13 12:40", 4.27),
    ("13 18:50", 0.61),
    ("14 01:05", 4.57),
]
CLOCKS = [(int(at[:2]), at[3:], height) for at, height in TIDES]
PLAIN = "time (UTC),height (m)\n" + "".join(f"2030-01-{at},{h}\n" for at, h in TIDES)
TERMINAL = """id = "t"
timezone = "Europe/Berlin"
[channel]
depth_m = 10
tide_table = "tables/tides.csv"
[[quays]]
id = "Q"
length_m = 500
"""


@pytest.fixture
def read(tmp_path):
    def read(text, zone="UTC"):
        (tmp_path / "tides.csv").write_text(text)
        return read_tide_table(tmp_path / "tides.csv", zone)

    return read


def in_utc(table):
    return [(f"{h.time.astimezone(UTC):%d %H:%M}", round(h.height_m, 2)) for h in table.heights]


def lines(header, row):
    marks = "HLHLH"
    rows = (row(*tide, mark) for tide, mark in zip(CLOCKS, marks, strict=True))
    return "\n".join([header, *rows])


LAYOUTS = {
    "plain": PLAIN,
    "one unit below": PLAIN.replace(" (m)\n", "\n,m\n"),
    "newest first": "time,height_m\n" + "\n".join(reversed(PLAIN.splitlines()[1:])),
    "noaa text": lines(
        "NOAA/NOS/CO-OPS\nFrom: 20300113 00:00 - 20300114 23:59\nUnits: Feet and Centimeters\n"
        "Time Zone: GMT\nDatum: MLLW\n\nDate \t\tDay\tTime\tPred(Ft)\tPred(cm)\tHigh/Low",
        lambda d, c, h, m: (
            f"2030/01/{d}\tSun\t{time.fromisoformat(c):%I:%M %p}\t{h / 0.3048:.1f}\t\t"
            f"{h * 100:.0f}\t\t\t{m}"
        ),
    ),
    "feet in a title": lines(
        "Heights in feet\nDate Time, Prediction, Type",
        lambda d, c, h, m: f"01/{d}/2030 {c},{h / 0.3048:.2f},{m}",
    ),
    "decimal commas": lines(
        "Gezeiten, Elbe, 2030\nDatum;Uhrzeit;Höhe [m];Art",
        lambda d, c, h, m: f"{d}.01.2030;{c};{str(h).replace('.', ',')};{m.replace('L', 'N')}W",
    ),
    "units in cells": lines("", lambda d, c, h, m: f"{d}/01/2030  {c}   {h * 100:.0f} cm  {m}"),
    "units below": lines(
        "Date,Time,Level\n,UTC,cm", lambda d, c, h, m: f"{d} Jan 2030,{c},{h * 100:.0f}"
    ),
    "date in parts": lines(
        "Year,Month,Day,Time,Height(m)",
        lambda d, c, h, m: f"2030,1,{d},{int(c.replace(':', ''))},{h}",
    ),
    "several to a row": "January 2030\nDate,Time,m,Time,m,Time,m,Time,m\n"
    "Sun 13 Jan,0012,4.57,0625,-0.3,1240,4.27,1850,0.61\nMon 14 Jan,0105,4.57,,,-,-\n",
    "highs then lows": "Date,HW time,HW (m),Coef,LW time,LW (m)\n"
    "2030-01-13,00:12,4.57,90,06:25,-0.3\n,12:40,4.27,88,18:50,0.61\n2030-01-14,01:05,4.57,85,,\n",
    "a tide to a cell": "Day,1st,2nd,3rd,4th\n"
    "2030-01-13,00:12 4.57m,06:25 -0.3m,12:40 4.27m,18:50 0.61m\n2030-01-14,01:05 4.57m,,,\n",
    "json": json.dumps([{"DateTime": f"2030-01-{at}Z", "height_m": h} for at, h in TIDES]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_heights(read, layout):
    table = read(LAYOUTS[layout])
    assert (in_utc(table), table.doubts) == (TIDES, [])


def test_a_workbook_may_have_a_sheet_for_each_part(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Not for navigation"])
    for day in (13, 14):
        sheet = book.create_sheet(f"day {day}")
        sheet.append(["Date", "Time (GMT)", "Height (m)"])
        for _, clock, height in (tide for tide in CLOCKS if tide[0] == day):
            sheet.append([datetime(2030, 1, day).date(), time.fromisoformat(clock), height])  # noqa: DTZ001
    book.save(tmp_path / "t.xlsx")
    table = read_tide_table(tmp_path / "t.xlsx", "Asia/Seoul")
    assert in_utc(table) == TIDES
    assert table.doubts == [
        f"{tmp_path / 't.xlsx'}: sheet 'Sheet' has no times with heights, and was left out"
    ]


def test_the_bsh_format_is_read_above_chart_datum(read):
    head = "I_E#DE__000P2030#\nC03#Niveau:#PNP#\nC05#Einheit:# m#\nD03#SKN:#  3.10 #\nLLL#"
    table = read(
        lines(
            head,
            lambda d, c, h, m: (
                f"VB2#DE__000P# #{m.replace('L', 'N')}#So#{d}. 1.2030#{int(c[:2]) + 1:2}{c[2:]}#"
                f"{h + 3.1:5.2f} # # 13#+ 1:00#"
            ),
        )
    )
    assert in_utc(table) == TIDES


@pytest.mark.parametrize(
    ("title", "header", "hour"),
    [
        ("", "time (GMT)", 12),
        ("", "time_utc", 12),
        ("Times are GMT", "Est. time", 12),
        ("", "time (UTC+1)", 11),
        ("", "time (LST)", 17),
        ("", "time (LST/LDT)", 16),
        ("Time Zone: LST_LDT", "time", 16),
        ("TZ: UT(GMT)/BST", "time", 11),
        ("Printed at this time: 09:30 UTC", "time (local)", 16),
        ("Time zone: Asia/Seoul", "time", 3),
    ],
)
def test_a_zone_is_taken_from_the_header_or_a_title(read, title, header, hour):
    text = f"{title}\n{header},height (m)\n2030-07-13 12:00,1\n2030-07-13 13:00,2\n"
    table = read(text, "America/New_York")
    assert (table.heights[0].time.astimezone(UTC).hour, table.doubts) == (hour, [])


@pytest.mark.parametrize("order", [list, reversed])
def test_the_hour_that_comes_twice_is_read_in_order(read, order):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    rows = order([f"2030-10-27 {clock},{n / 10}" for n, clock in enumerate(clocks)])
    table = read("\n".join(["time (local),height (m)", *rows]), "Europe/Berlin")
    first = datetime(2030, 10, 26, 23, 30, tzinfo=UTC)
    expected = [(first + timedelta(minutes=30 * n), n / 10) for n in range(6)]
    assert ([(one.time, one.height_m) for one in table.heights], table.doubts) == (expected, [])


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (PLAIN.replace(" (m)", ""), "names no unit"),
        (PLAIN.replace(" (UTC)", ""), "times were read in Europe/Berlin"),
        (PLAIN.replace("-0.3", "-3"), "line 3: -3 m is unlikely"),
        (PLAIN.replace("-0.3", ""), "line 3: '2030-01-13 06:25' has no height"),
        (PLAIN + "Source: the port\n", "line 7 was skipped"),
        ("Datum: MSL\n" + PLAIN, "names the datum MSL"),
        (
            PLAIN.replace("2030-01-13", "03/02/2030").replace("2030-01-14", "04/02/2030"),
            "day-first",
        ),
        ("time (local),m\n2030-10-27 02:10,4\n2030-10-27 08:00,1", "line 2: .* comes twice"),
        ("time (UTC),m\n2030-10-27 02:10,4\n2030-10-27 02:20,1", "changes by 3.00 m in 10 minutes"),
    ],
)
def test_doubts_are_reported(read, text, doubt):
    assert re.search(doubt, "\n".join(read(text, "Europe/Berlin").doubts))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (PLAIN.replace("4.27", "4.2.7"), "line 4: '4.2.7' is not a height"),
        (PLAIN.replace("00:12,4.57", "00:12,high"), "line 2: 'high' is not a height"),
        (PLAIN.replace("01-13 00:12", "13-13 00:12"), "line 2: '2030-13-13 00:12' is not a date"),
        (PLAIN.replace("4.27", "427"), "line 4: no tide is 427 m high"),
        (PLAIN.replace("4.27", "4,27"), "line 4 has more cells"),
        (PLAIN.replace(".", ",").replace("-0,3", "0,3"), "line 2 has more cells"),
        (PLAIN + "2030-01-14 01:05,3\n", "has the height 4.57 m here, and 3 m in line 7"),
        ("time,m\n2030-03-31 02:30,1\n2030-03-31 08:30,3", "line 2: .* does not exist"),
        ("time,m\n03/02/2030 02:30,1\n03/02/2030 08:30,3", "may be day or month first"),
        ("time,m\n13 Jan 02:30,1\n13 Jan 08:30,3", "no year"),
        ("time,m\n2030-01-13 00:00,4\n2030-01-13 12:25,4.2", "has only high waters"),
        ("time,A,B\n2030-01-13 00:00,4,3\n2030-01-13 01:00,3,2", "could each be the heights"),
        ("vessel,length\nA,200\n", "has no rows with a date, a time and a height"),
        ("", "has no rows"),
    ],
)
def test_faults_name_the_file_the_row_and_the_cause(read, text, fault):
    with pytest.raises(InputError, match=rf"tides\.csv: .*{fault}"):
        read(text, "Europe/Berlin")


@pytest.fixture
def terminal_file(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/tides.csv").write_text(PLAIN)
    (tmp_path / "terminal.toml").write_text(TERMINAL)
    return tmp_path / "terminal.toml"


def test_a_missing_low_water_opens_no_window(terminal_file):
    table = terminal_file.parent / "tables/tides.csv"
    table.write_text(PLAIN.replace("2030-01-13 18:50,0.61\n", "") + "2030-01-14 07:15,0.2\n")
    with pytest.warns(InputWarning, match="missing from 2030-01-13 12:40 to 2030-01-14 01:05"):
        terminal = read_terminal(terminal_file)
    low_water = terminal.minute_up(datetime(2030, 1, 13, 18, 50, tzinfo=UTC))
    assert TideCurve(terminal).height_at(low_water) == -0.3


@pytest.mark.filterwarnings("error")
def test_a_terminal_reads_its_table_and_then_needs_no_file(terminal_file, tmp_path):
    terminal = read_terminal(terminal_file)
    assert in_utc(terminal.channel) == TIDES
    (tmp_path / "tables/tides.csv").unlink()
    (tmp_path / "served.json").write_text(terminal.model_dump_json())
    assert read_terminal(tmp_path / "served.json") == terminal
    with pytest.raises(InputError, match=r"tides\.csv: cannot be read"):
        read_terminal(terminal_file)
