"""The error for input that cannot be used."""

__all__ = ["InputError"]


class InputError(Exception):
    """A file or option is unusable. The message names the place and the cause."""
