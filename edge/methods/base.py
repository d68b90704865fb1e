"""What a heart-rate estimator must offer."""

from dataclasses import dataclass
from typing import Protocol

from edge.types import Chest, Estimate


@dataclass(frozen=True, slots=True)
class Heart:
    rate: Estimate | None = None
    beats_s: tuple[float, ...] = ()  # confirmed since the last second, on the clock of `t_s`


class HeartMethod(Protocol):
    """Sees every second of one unbroken stretch of signal; a new stretch gets a new instance."""

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Heart:
        """Take the next second. Unless `still`, it is spoilt by motion or holds nobody."""
        ...
