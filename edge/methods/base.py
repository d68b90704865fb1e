"""What a published heart-rate method must offer."""

from dataclasses import dataclass
from typing import Protocol

from edge.core.types import Complexes, Floats


@dataclass(frozen=True, slots=True)
class Window:
    """The last seconds of a person at rest, at `CHEST_RATE_HZ`. The arrays are lent, and read-only."""

    end_s: float  # signal time just after the last sample
    phase_rad: Floats
    iq: Complexes | None  # None from a radar that gives only a phase
    bandwidth_hz: float
    bins: Complexes | None = None  # samples by range bins around the person, from a profile radar


@dataclass(frozen=True, slots=True)
class Result:
    heart_bpm: float | None = None
    beats_s: tuple[float, ...] = ()  # confirmed since the last window, on the clock of `end_s`


class Method(Protocol):
    """Made with a `Subject`, and made anew after motion or a fault.

    It gets its first window once there are `window_s` seconds, and then one each `hop_s`. A method
    with a `hop_s` of 1 may carry state from sample to sample: it gets every window, or is made anew.
    """

    window_s: int
    hop_s: int

    def estimate(self, window: Window) -> Result: ...
