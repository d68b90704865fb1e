"""Turns the lack of an optional library into one clear message."""

from collections.abc import Iterator
from contextlib import contextmanager

from edge.core.errors import InputError


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """For the imports within it."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(
            f"this needs {error.name}; in vitald's folder, run `pip install '.[{extra}]'` in this environment"
        ) from None
