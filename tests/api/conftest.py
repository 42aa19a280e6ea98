"""The example terminal and its calls."""

from pathlib import Path

import pytest

import berthd

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def example():
    terminal = berthd.read_terminal(ROOT / "examples/terminal.toml")
    return terminal, berthd.read_calls(ROOT / "examples/calls.csv", terminal)
