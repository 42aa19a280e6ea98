"""What tests of real brokers need beyond `benchmarks.rig`."""

import os
import socket

import pytest

from benchmarks.rig import find_program


def require_program(name):
    """The path of a system program. Without it the test is skipped, or fails in CI."""
    path = find_program(name)
    if path is None:
        missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        missing(f"needs {name}")
    return path


def is_port_free(port):
    """Whether nothing listens on this TCP port of loopback."""
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True
