"""Errors that are shown to the user as one message, with no traceback."""


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the remedy; the command exits with 2."""
