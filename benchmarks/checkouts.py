"""The source of an earlier commit, to be measured beside this one."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
"""This checkout."""
FIRST_RELEASE = "ab59adf"


def find_checkout(name: str, exports: Path = ROOT / "build/commits") -> Path:
    """The folder of berthd's source that `name` gives: a checkout's path, or a commit.

    A commit is exported into `exports` once, and keeps its compiled kernels there.
    Raises `ValueError` if the name is neither.
    """
    if (Path(name) / "daemon/engine").is_dir():
        return Path(name).resolve()
    try:
        commit = _git("rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}")
    except (OSError, subprocess.CalledProcessError):
        raise ValueError(f"{name!r} is neither a commit that git finds nor a checkout") from None
    folder = exports / commit.decode().strip()
    if not folder.is_dir():
        exports.mkdir(parents=True, exist_ok=True)
        # Moved into place when whole, so that an interrupted export is not taken for a checkout.
        with TemporaryDirectory(dir=exports) as scratch:
            source = Path(scratch) / "source"
            source.mkdir()
            subprocess.run(
                ["tar", "-x"], input=_git("archive", folder.name), cwd=source, check=True
            )
            source.rename(folder)
    return folder


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, capture_output=True).stdout
