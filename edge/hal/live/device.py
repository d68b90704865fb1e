"""What the driver of a live radar implements. Timing, buffering and recovery are done for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from numpy.typing import NDArray

from edge.core.types import Signal

UNKNOWN_RATE_HZ = 0.0


class RadarError(Exception):
    """The radar cannot be used now, but may be later. Its text names the cause, then the remedy."""


@dataclass(frozen=True, slots=True)
class Capture:
    """Evenly spaced samples as they came from the radar.

    `signal.rate_hz` is the nominal rate, or `UNKNOWN_RATE_HZ`; the true one is measured.
    """

    signal: Signal
    samples: NDArray[Any]  # finite; may be empty, to carry only claims
    time_s: float  # by the monotonic clock, when the last of them was taken or received
    lost: int = 0  # samples known to be missing before these
    exact: bool = False  # the driver put them on the monotonic clock itself, so the rate is as stated
    idle: bool = False  # the radar sends this constant when it sees nobody, so it is not frozen
    unusable: str | None = None  # why they mean nothing, where reopening would not help
    claims: Mapping[str, float | bool | None] = field(default_factory=dict)  # new values for `FirmwareValues`


class Device(Protocol):
    """An open radar. Only one thread uses it."""

    @property
    def bad_frames(self) -> int:
        """Frames or stretches of bytes that could not be read, since it was opened."""

    def read(self) -> list[Capture]:
        """Wait briefly, by `clock.sleep` alone and for under 0.3 s, and give what has come.

        Raise RadarError or OSError when it must be reopened.
        """

    def close(self) -> None:
        """Release it, even if it has been unplugged."""
