"""Benchmarks. Each module here has `measure()`, which yields figures; `python -m tools.bench` prints them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """A measured value. With neither limit it is there for information."""

    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def target(self) -> str:
        limits = (("at least", self.at_least), ("at most", self.at_most))
        return ", ".join(f"{words} {limit:g}" for words, limit in limits if limit is not None)

    @property
    def met(self) -> bool:
        """NaN meets no limit."""
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )
