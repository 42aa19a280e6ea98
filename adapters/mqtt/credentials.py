"""The certificates and the password with which berthd and a broker authenticate each other."""

import os
import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from adapters.errors import InputError

__all__ = ["Credentials"]

PASSWORD_VARIABLE = "BERTHD_BROKER_PASSWORD"
_MAX_PASSWORD_BYTES = 65_535


@dataclass(frozen=True)
class Credentials:
    """The paths of the credentials. They are read for each connection: renewal needs no restart."""

    ca: Path | None = None
    certificate: Path | None = None
    key: Path | None = None
    password_file: Path | None = None

    def read_password(self) -> str | None:
        """The password from its file, less the last line break, or else from the environment."""
        if self.password_file is None:
            place, content = PASSWORD_VARIABLE, os.fsencode(os.environ.get(PASSWORD_VARIABLE, ""))
        else:
            place = f"--broker-password-file: {self.password_file}"
            content = _read_head(self.password_file, place).rstrip(b"\r\n")
            if not content:
                raise InputError(f"{place}: is empty")
        try:
            password = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            raise InputError(f"{place}: should be UTF-8") from None
        if "\n" in password or len(content) > _MAX_PASSWORD_BYTES:
            raise InputError(f"{place}: should hold only the password, on one line")
        return password or None

    def tls_context(self) -> ssl.SSLContext:
        """A context that verifies the broker's chain and host name.

        It trusts `ca` alone if that is given, and otherwise what the system does.
        """
        if self.key and not self.certificate:
            raise InputError("--broker-key: needs --broker-cert")
        for option, path in (("ca", self.ca), ("cert", self.certificate), ("key", self.key)):
            if path:
                _read_head(path, f"--broker-{option}: {path}")  # OpenSSL's errors name no file.
        try:
            context = ssl.create_default_context(cafile=self.ca)
        except OSError:
            raise InputError(f"--broker-ca: {self.ca}: holds no PEM certificate") from None
        if self.certificate:
            try:
                context.load_cert_chain(self.certificate, self.key, self._refuse_passphrase)
            except OSError:
                raise InputError(
                    f"--broker-cert: {self.certificate}: should be a PEM certificate whose private"
                    f" key is in {self.key or 'the same file, or in --broker-key'}"
                ) from None
        return context

    def _refuse_passphrase(self) -> NoReturn:
        """Refuse an encrypted key, for which OpenSSL would wait at a prompt."""
        place = f"--broker-key: {self.key}" if self.key else f"--broker-cert: {self.certificate}"
        raise InputError(f"{place}: the key has a passphrase; store it without, for berthd only")


def _read_head(path: Path, place: str) -> bytes:
    """Read a little more of a file than the longest password. `place` names it in an error."""
    try:
        with path.open("rb") as file:
            return file.read(_MAX_PASSWORD_BYTES + 3)
    except OSError as error:
        raise InputError(f"{place}: cannot be read: {error.strerror}") from None
