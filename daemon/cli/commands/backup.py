"""`berthd backup` and `berthd restore`."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.errors import InputError
from daemon.cli.output import echo, pluralise


def backup(
    state: Annotated[Path, typer.Argument(metavar="STATE", help="The daemon's --state folder.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new file to write.")],
) -> None:
    """Copy a daemon's state into one checked file. The daemon may go on running."""
    from adapters.store.backup import back_up

    summary = back_up(_require_folder(state), file)
    events = pluralise(summary.events, "event")
    echo(
        f"Wrote {file}: terminal {summary.terminal} at revision {summary.revision}, with {events}."
    )


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file from berthd backup.")],
    state: Annotated[
        Path, typer.Argument(metavar="STATE", help="The folder for --state. It must hold none yet.")
    ],
    next_revision: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=2**53,
            help="The next plan's number. It should be above any that was published.",
            show_default="the next whole million",
        ),
    ] = None,
) -> None:
    """Make a state from a backup. Events that came after the backup must be sent again."""
    from adapters.store import backup

    summary = backup.restore(file, _require_folder(state), next_revision)
    events = pluralise(summary.events, "event")
    echo(f"Restored terminal {summary.terminal} at revision {summary.revision}, with {events}.")
    echo(f"Run it with --state {state}. Its next plan is revision {summary.next_revision}.")


def _require_folder(state: Path) -> Path:
    if state.parts and state.parts[0] in ("postgres:", "postgresql:"):
        raise InputError("STATE: should be a folder; for PostgreSQL, use pg_dump and pg_restore")
    return state
