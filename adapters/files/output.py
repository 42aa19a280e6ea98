"""Reports an output file that cannot be written, before the work for it or after."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from adapters.errors import InputError


def check_writable(path: Path) -> None:
    """Raise `InputError` for a path that is a folder, or whose folder does not exist."""
    if not os.path.isdir(path.parent):  # noqa: PTH112 (Path.is_dir raises if access is denied)
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: cannot be written: it is a folder")


@contextmanager
def report_write_errors(path: Path) -> Iterator[None]:
    """Turn an OSError in the block into an `InputError` that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
