"""A tiny package of kernels, which compiles in a fraction of the time of the real ones."""

import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest

import planners

SOURCES = {
    "__init__": "",
    "model": "from tiny import terminal\nFOREVER = 1000",
    "terminal": "LENGTH = 1",
    "tides": """
        from planners.kernels.jit import inline
        from tiny.model import FOREVER

        @inline
        def next_tide(minute):
            return minute + FOREVER
    """,
    "timing": """
        from planners.kernels.jit import helper
        from . import tides

        @helper
        def departure(minute):
            return tides.next_tide(minute) + 20
    """,
    "search": """
        from planners.kernels.jit import kernel
        from tiny.timing import departure

        @kernel
        def plan(minute):
            return departure(minute)

        @kernel
        def plan_twice(minute):
            return departure(1) + departure(2) + departure(minute)
    """,
}


class TinyPackage:
    """The package `tiny` in a temporary folder, and new interpreters that import it."""

    def __init__(self, root):
        self.root, self.folder = root, root / "tiny"
        self.folder.mkdir()
        for module, source in SOURCES.items():
            self.write(module, source)
        self.environment = {
            **os.environ,
            "PYTHONPATH": os.pathsep.join([str(Path(planners.__file__).parents[1]), *sys.path]),
            # Python's own cache would miss an edit that keeps the size within the same second.
            "PYTHONDONTWRITEBYTECODE": "1",
            "NUMBA_CACHE_DIR": "",
        }

    def write(self, module, source):
        (self.folder / f"{module}.py").write_text(dedent(source))

    def edit(self, module, old, new):
        source = (self.folder / f"{module}.py").read_text()
        assert old in source
        self.write(module, source.replace(old, new))

    def start(self, program):
        command = [sys.executable, "-c", dedent(program)]
        return subprocess.Popen(
            command, cwd=self.root, env=self.environment, stdout=subprocess.PIPE, text=True
        )

    def run(self, program):
        """What the program prints."""
        with self.start(program) as process:
            output = process.stdout.read()
        assert process.returncode == 0
        return output.strip()


@pytest.fixture
def tiny(tmp_path):
    return TinyPackage(tmp_path)
