"""The error for input that cannot be used, and the warning for input that is doubtful."""

__all__ = ["InputError", "InputWarning"]


class InputError(Exception):
    """A file or option is unusable. The message names the place and the cause."""


class InputWarning(UserWarning):
    """A reader assumed a value, settled a doubt or left out a row."""
