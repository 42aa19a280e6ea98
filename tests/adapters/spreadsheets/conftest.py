"""Schedules written for a test."""

import openpyxl
import pytest

from adapters.spreadsheets import ScheduleOptions, read_schedule
from tests.cli.conftest import berthd  # noqa: F401


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "schedule"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_schedule(path, ScheduleOptions(**{"timezone": "Europe/Madrid"} | options))

    return read


def only_call(schedule):
    assert schedule.problems == []
    [entry] = schedule.entries
    return entry.fields
