"""Who may use the daemon's HTTP side, from options and the environment."""

import os
from collections.abc import Sequence
from pathlib import Path

from adapters.errors import InputError
from adapters.http import AccessPolicy

MIN_TOKEN_LENGTH = 16


def read_access(
    token_file: Path | None = None,
    read_token_file: Path | None = None,
    private: bool = False,
    hosts: Sequence[str] = (),
) -> AccessPolicy:
    """Build the access policy from token files, or else from the environment.

    No option takes a token itself, which would show in the list of processes. Raises InputError for
    an unusable token or host name.
    """
    token = _read_token(token_file, "BERTHD_TOKEN")
    read_token = _read_token(read_token_file, "BERTHD_READ_TOKEN")
    if private and not (token or read_token):
        raise InputError("--private: needs a token; set BERTHD_TOKEN or give --token-file")
    for host in hosts:
        if not host or "/" in host or "*" in host:
            raise InputError(f"--allow-host: should be a name like berths.example, not {host!r}")
    return AccessPolicy(token, read_token, private or bool(read_token), tuple(hosts))


def _read_token(file: Path | None, variable: str) -> str | None:
    try:
        text = file.read_text("utf-8-sig", "replace") if file else os.environ.get(variable)
    except OSError as error:
        raise InputError(f"{file}: cannot read the token: {error.strerror}") from None
    if text is None:
        return None
    token = text.strip()
    if len(token) < MIN_TOKEN_LENGTH or not all("!" <= letter <= "~" for letter in token):
        raise InputError(
            f"{file or variable}: a token should be {MIN_TOKEN_LENGTH} or more ASCII characters "
            "without spaces, such as `openssl rand -hex 24` prints"
        )
    return token
