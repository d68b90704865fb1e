"""The base class of every live radar's driver."""

from abc import ABC, abstractmethod

from edge.core.clock import Clock
from edge.core.subjects import Subject
from edge.hal.live.acquisition import Acquisition
from edge.hal.live.device import Device
from edge.hal.source import Source


class LiveDriver(ABC):
    """The base of a live radar's settings."""

    def check(self) -> None:  # noqa: B027
        """Raise InputError for what waiting cannot cure: a bad file, or a missing library."""

    @abstractmethod
    def connect(self, clock: Clock) -> Device:
        """Open and start the radar. On RadarError or OSError, leave nothing open."""

    def open(self, subject: Subject, clock: Clock) -> Source:
        self.check()
        return Acquisition(self.connect, clock)
