"""The signals that a published method can be given."""

from edge.core.errors import InputError

RAW = "raw"  # the chest's motion, as in the papers
PREPARED = "prepared"  # see prepared.py
INPUTS = (RAW, PREPARED)


def check_input(name: str) -> None:
    if name not in INPUTS:
        raise InputError(f"unknown input {name!r}; choose from {', '.join(INPUTS)}")
