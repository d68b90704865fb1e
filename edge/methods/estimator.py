"""What passes between a person's state and any heart estimator, the default or a published one."""

from typing import Protocol

from edge.core.types import Chest, Estimate, Heart, State


class HeartEstimator(Protocol):
    """Sees every second of one unbroken stretch of signal; a new stretch gets a new instance."""

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Heart:
        """Take the next second. Unless `still`, it is spoilt by motion or holds nobody."""


class BodyState(Protocol):
    """Presence and breathing at the latest second. All of a person's heart methods share them."""

    state: State
    breath_bpm: float | None

    @property
    def still(self) -> bool:
        """Whether this second may go into an estimate."""

    def heart(self, method: str, rate: Estimate | None) -> tuple[float | None, float]:
        """A method's rate and confidence, as this second's reading gives them."""
