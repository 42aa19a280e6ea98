"""Fixtures that any test may use."""

import os
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.rig import ForkServer, Mosquitto
from benchmarks.rig.postgres import Postgres, find_postgres
from tests.brokers import require_program

SLOW_FOLDERS = ("service", "dashboard", "deploy", "benchmarks", "cli", "planners")


def pytest_collection_modifyitems(items):
    """The slow files go first, so that neither core is left alone with one at the end."""
    items.sort(key=lambda item: [name not in item.path.parts for name in SLOW_FOLDERS])


@pytest.fixture(scope="session")
def shared():
    """The folder of public port data beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the port data in ../shared")
    return folder


@pytest.fixture(scope="session")
def fork_server():
    """Forks daemons, which spares each the seconds of its imports."""
    with closing(ForkServer()) as fork_server:
        yield fork_server


@pytest.fixture
def mosquitto(tmp_path):
    """A running mosquitto on loopback, with the configuration in deploy/."""
    require_program("mosquitto")
    broker = Mosquitto(tmp_path / "mosquitto")
    broker.start()
    yield broker
    broker.stop()


@pytest.fixture(scope="session")
def postgres():
    """A running PostgreSQL on loopback. Without one the test is skipped, or fails in CI."""
    if find_postgres() is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs PostgreSQL")
    with closing(Postgres(is_synced=False)) as server:
        server.start()
        yield server
