"""The form of the logs, on a screen and elsewhere."""

import json
import os
import pty
import subprocess
import sys

PROGRAM = r"""
import logging, structlog
from daemon import logs
logs.configure("info")
structlog.get_logger().debug("hidden")
structlog.get_logger().info("ours", id="부산\x1b[2J\nforged")
logging.getLogger("library").warning("theirs")
"""


def test_logs_are_json_lines_away_from_a_terminal():
    ended = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, check=True)
    ours, theirs = map(json.loads, ended.stderr.splitlines())
    assert (ours["level"], ours["id"]) == ("info", "부산\x1b[2J\nforged")
    assert (theirs["level"], theirs["event"]) == ("warning", "theirs")
    assert not ended.stdout


def test_a_senders_text_cannot_drive_a_terminal():
    screen, device = pty.openpty()
    subprocess.run([sys.executable, "-c", PROGRAM], stderr=device, check=True)
    shown = os.read(screen, 4096).decode()
    os.close(screen)
    os.close(device)
    assert r"부산\x1b[2J\nforged" in shown
    assert "{" not in shown
