"""Backs up a SQLite state while a daemon runs, and restores one while none does."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from adapters.errors import InputError
from adapters.store.sqlite_file import (
    FILE_NAME,
    lock_folder,
    open_to_read,
    read_terminal_id,
    state_file,
)

REVISION_GAP = 1_000_000


class BackupSummary(NamedTuple):
    """What a backup contains, and the revision number that its next plan will have."""

    terminal: str
    revision: int
    events: int
    next_revision: int


def back_up(folder: Path, target: Path) -> BackupSummary:
    """Copy the state as of one commit into a new file."""
    source = state_file(folder)
    if target.exists():
        raise InputError(f"{target}: exists already; choose a new name")
    with _copy(source, target) as (_, summary):
        return summary


def restore(source: Path, folder: Path, next_revision: int | None = None) -> BackupSummary:
    """Make a state from a backup, in a folder that has none.

    Revision numbers jump to `next_revision`, or else to the next multiple of `REVISION_GAP`: those
    that followed the backup were published as other plans.
    """
    if not source.is_file():
        raise InputError(f"{source}: there is no such file")
    with ExitStack() as resources:
        try:
            lock_folder(folder, resources)
        except OSError as error:
            raise InputError(f"{folder}: cannot keep the state here: {error.strerror}") from None
        if any(folder.glob(f"{FILE_NAME}*")):
            raise InputError(f"{folder}: holds a state already; move it away, or choose another")
        with _copy(source, folder / FILE_NAME) as (db, summary):
            first = next_revision or (summary.revision // REVISION_GAP + 1) * REVISION_GAP
            if first <= summary.revision:
                raise InputError(
                    f"--next-revision: should be above the backup's {summary.revision}"
                )
            db.execute("INSERT OR REPLACE INTO records VALUES ('least_revision', ?)", [str(first)])
            db.execute("DELETE FROM outbox")
            return summary._replace(next_revision=first)


@contextmanager
def _copy(source: Path, target: Path) -> Iterator[tuple[sqlite3.Connection, BackupSummary]]:
    """Make a checked copy, which gets its name only when it is complete and on the disk."""
    try:
        with TemporaryDirectory(prefix=".berthd-", dir=target.parent) as scratch:
            draft = Path(scratch) / FILE_NAME
            with closing(sqlite3.connect(draft, isolation_level=None)) as db:
                with closing(open_to_read(source)) as original:
                    terminal_id = read_terminal_id(original, str(source))
                    original.backup(db)
                db.execute("PRAGMA journal_mode = DELETE")
                (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
                if verdict != "ok":
                    raise InputError(f"{source}: is damaged: {' '.join(verdict.split())}")
                yield db, _summarise(db, terminal_id)
            draft.rename(target)
        _sync_folder(target.parent)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    except sqlite3.Error as error:
        raise InputError(f"{source}: cannot be copied to {target}: {error}") from None


def _summarise(db: sqlite3.Connection, terminal_id: str) -> BackupSummary:
    plan = db.execute("SELECT value FROM records WHERE key = 'plan'").fetchone()
    revision = json.loads(plan[0])["revision"] if plan else 0
    (events,) = db.execute("SELECT count(*) FROM journal").fetchone()
    return BackupSummary(terminal_id, revision, events, revision + 1)


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
