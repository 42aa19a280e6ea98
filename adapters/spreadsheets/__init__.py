"""Schedules as people keep them: CSV, TSV, XLSX and JSON, read into calls and events.

A file goes through `sheets` (cells), `tables` (headers and rows), `choosing` (the tables of calls),
`rows` (values) and `naming` (ids). `assuming` fills in what planning needs, and `changes` compares
two copies.
"""

from adapters.spreadsheets.defaults import CompletedCalls, complete_calls
from adapters.spreadsheets.model import RowProblem, ScheduleEntry, VesselSchedule
from adapters.spreadsheets.options import ScheduleOptions, load_options
from adapters.spreadsheets.reader import read_schedule

__all__ = [
    "CompletedCalls",
    "RowProblem",
    "ScheduleEntry",
    "ScheduleOptions",
    "VesselSchedule",
    "complete_calls",
    "load_options",
    "read_schedule",
]
