"""What the user says about a recording, and the limits that every format shares."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError
from edge.types import MAX_RATE_HZ, MIN_RATE_HZ, Block, Gap, Kind, Signal

MIN_DURATION_S = 10.0
MAX_BLOCK_ROWS = 4096
MAX_MAGNITUDE = 1e30  # far above any radar's output, and its powers do not overflow
CARRIER_GHZ = (0.3, 300.0)
BIN_M = (0.0001, 10.0)
TIME_UNITS = ("s", "ms", "us", "ns")


@dataclass(frozen=True, slots=True)
class Options:
    rate_hz: float | None = None
    carrier_ghz: float | None = None
    columns: Sequence[str] | None = None
    bin_m: float | None = None
    time_column: str | None = None
    time_unit: str | None = None

    def __post_init__(self) -> None:
        for flag, value, (low, high), unit in (
            ("--rate", self.rate_hz, (MIN_RATE_HZ, MAX_RATE_HZ), "Hz"),
            ("--carrier-ghz", self.carrier_ghz, CARRIER_GHZ, "GHz"),
            ("--bin-m", self.bin_m, BIN_M, "m"),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"{flag} {value:g} is out of range; give {low:g} to {high:g} {unit}")
        if self.columns is not None:
            names = {name.strip().casefold() for name in self.columns} - {""}
            if not 1 <= len(names) == len(self.columns) <= 2:
                raise InputError("--columns takes one name (phase) or two different ones (I,Q)")
        if self.time_unit not in (None, *TIME_UNITS):
            raise InputError(f"--time-unit {self.time_unit} is unknown; give one of {', '.join(TIME_UNITS)}")

    def stated_rate_hz(self) -> float:
        """The rate of a file that has no times."""
        if self.rate_hz is None:
            raise InputError("no time_s column gives the sample rate; state it with --rate HZ")
        return self.rate_hz

    def signal(self, kind: Kind, rate_hz: float, *, simulated: bool) -> Signal:
        if self.bin_m is not None and kind != Kind.PROFILE:
            raise InputError("this recording has no range bins; leave out --bin-m")
        return Signal(kind, rate_hz, self.carrier_ghz, self.bin_m, simulated=simulated)


# Yields at least one item, or raises InputError. The caller adds the file's name to the message.
Reader = Callable[[io.BufferedReader, Options], Iterator[Block | Gap]]


def duration_of(item: Block | Gap) -> float:
    return item.duration_s if isinstance(item, Gap) else len(item.samples) / item.signal.rate_hz


def check_duration(rows: int, rate_hz: float) -> None:
    if rows + 1 < MIN_DURATION_S * rate_hz:
        raise InputError(
            f"too short: {rows} samples at {rate_hz:.4g} Hz last {rows / rate_hz:.1f} s; "
            f"a rate needs at least {MIN_DURATION_S:g} s, and a minute is better"
        )


def check_values(values: NDArray[Any], place: Callable[[int], str]) -> None:
    """Refuse NaN, infinity and absurd sizes. `place` names a row for the message."""
    usable = np.abs(values) <= MAX_MAGNITUDE
    if not usable.all():
        index = tuple(np.argwhere(~usable)[0])
        value = values[index]
        what = (
            "NaN"
            if np.isnan(value)
            else "an infinite value"
            if np.isinf(value)
            else f"the huge value {value}"
        )
        raise InputError(f"{place(int(index[0]))} holds {what}; remove or repair that sample")
