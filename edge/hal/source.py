"""What every driver implements.

A driver is a frozen dataclass of its `[radar]` keys (see edge.core.settings) with an `open` method, and a
line in edge.service.drivers. Its module must import without its hardware or its optional libraries.
"""

from collections.abc import Iterator
from typing import Annotated, Protocol

from edge.core.clock import Clock
from edge.core.settings import between
from edge.core.subjects import Subject
from edge.core.types import CARRIER_GHZ, MAX_RATE_HZ, MIN_RATE_HZ, Block, Gap

# Keys that mean the same to every driver that has them.
RateHz = Annotated[float | None, between(MIN_RATE_HZ, MAX_RATE_HZ)]
CarrierGhz = Annotated[float | None, between(*CARRIER_GHZ)]


class Source(Protocol):
    def __iter__(self) -> Iterator[Block | Gap]:
        """Blocks and gaps as they happen. It ends with the signal, or soon after `clock.stopping`."""

    def close(self) -> None:
        """Release the radar."""


class Driver(Protocol):
    def open(self, subject: Subject, clock: Clock) -> Source:
        """Raise InputError here, before anything is published, for what waiting cannot cure."""
