"""What to simulate: the sleepers, the room and the radar."""

import math
from dataclasses import dataclass
from itertools import pairwise

from edge.core.errors import InputError
from edge.core.types import MAX_BINS, MAX_RATE_HZ, MIN_RATE_HZ, Kind

Spans = tuple[tuple[float, float], ...]

HEART_BPM = (20.0, 300.0)
BREATH_BPM = (2.0, 120.0)


def _check(name: str, value: float, low: float, high: float = math.inf) -> None:
    if not (math.isfinite(value) and low <= value <= high):
        allowed = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
        raise InputError(f"cannot simulate {name} = {value:g}: give a number {allowed}")


def _check_spans(name: str, spans: Spans, repeat_s: float | None) -> None:
    last_s = repeat_s or math.inf
    inside = all(0 <= start < end <= last_s for start, end in spans)
    if not inside or any(one[1] > other[0] for one, other in pairwise(sorted(spans))):
        raise InputError(
            f"cannot simulate {name} = {spans}: give (start, end) pairs from 0 to {last_s:g} s "
            "that do not overlap"
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Sleeper:
    heart_bpm: float = 62.0
    breath_bpm: float = 14.0
    distance_m: float = 0.8
    heart_mm: float = 0.15  # height of a beat's pulse
    breath_mm: float = 2.0  # depth of a breath
    vibration_mm: float = 0.03  # first swing of the burst at each beat
    heart_variability: float = 0.03  # spread of the beat intervals, as a share of their mean
    breath_variability: float = 0.08  # the same for breaths; depth varies twice as much
    irregular: bool = False  # unrelated beat intervals, as in atrial fibrillation
    pauses_s: Spans = ()
    turns_s: Spans = ()
    away_s: Spans = ()  # getting out and in takes a few seconds on either side
    heart_steps: tuple[tuple[float, float], ...] = ()  # (time_s, bpm)
    breath_steps: tuple[tuple[float, float], ...] = ()
    repeat_s: float | None = None  # the spans and steps above come round again after this long
    sway_mm: float = 0.3
    drift_m: float = 0.0  # slides this far away and back again, every `drift_s`
    drift_s: float = 600.0
    echo: float = 1.0  # amplitude, the unit of the radar's noise, offset and clutter

    def __post_init__(self) -> None:
        for _, bpm in ((0.0, self.heart_bpm), *self.heart_steps):
            _check("heart_bpm", bpm, *HEART_BPM)
        for _, bpm in ((0.0, self.breath_bpm), *self.breath_steps):
            _check("breath_bpm", bpm, *BREATH_BPM)
        for name in ("distance_m", "heart_mm", "breath_mm", "vibration_mm", "sway_mm", "drift_m", "echo"):
            _check(name, getattr(self, name), 0)
        for name in ("heart_variability", "breath_variability"):
            _check(name, getattr(self, name), 0, 0.5)
        _check("drift_s", self.drift_s, 1)
        if self.repeat_s is not None:
            _check("repeat_s", self.repeat_s, 1)
        for name in ("pauses_s", "turns_s", "away_s"):
            _check_spans(name, getattr(self, name), self.repeat_s)


@dataclass(frozen=True, slots=True, kw_only=True)
class Radar:
    kind: Kind = Kind.IQ
    rate_hz: float = 50.0
    carrier_ghz: float = 60.0
    noise: float = 0.01  # standard deviation in each sample of I, of Q, or of the phase in radians
    offset: complex = 0.6 - 0.4j  # I/Q
    gain_imbalance: float = 0.02  # I/Q: the gain of Q is 1 plus this
    phase_imbalance_rad: float = 0.02  # I/Q
    bin_changes_per_min: float = 0.0  # phase and I/Q: each makes the phase jump
    bins: int = 32  # this and the rest: profile
    bin_m: float = 0.05
    spread_bins: float = 0.8  # standard deviation of an echo's spread over range
    clutter: float = 2.0  # typical amplitude of the static echo in each bin
    multipath: float = 0.0  # amplitude of each sleeper's second echo, as a share of the first
    multipath_m: float = 0.45  # how far behind the first it lies

    def __post_init__(self) -> None:
        _check("rate_hz", self.rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
        _check("carrier_ghz", self.carrier_ghz, 0.1, 1000)
        _check("gain_imbalance", self.gain_imbalance, -1, 10)
        _check("phase_imbalance_rad", self.phase_imbalance_rad, -1.5, 1.5)
        _check("offset", abs(self.offset), 0)
        _check("bins", self.bins, 1, MAX_BINS)
        _check("bin_m", self.bin_m, 0.001)
        _check("spread_bins", self.spread_bins, 0.1)
        for name in ("noise", "bin_changes_per_min", "clutter", "multipath", "multipath_m"):
            _check(name, getattr(self, name), 0)


@dataclass(frozen=True, slots=True, kw_only=True)
class Fan:
    """Anything that moves as a pure tone, `mm` to either side."""

    hz: float = 1.2
    mm: float = 0.2
    distance_m: float = 1.2
    echo: float = 0.5

    def __post_init__(self) -> None:
        for name in self.__slots__:
            _check(f"a fan's {name}", getattr(self, name), 0)


@dataclass(frozen=True, slots=True, kw_only=True)
class Scene:
    sleepers: tuple[Sleeper, ...] = (Sleeper(),)
    radar: Radar = Radar()
    fan: Fan | None = None
    duration_s: float | None = 120.0  # None is endless
    seed: int = 0

    def __post_init__(self) -> None:
        if self.duration_s is not None:
            _check("duration_s", self.duration_s, 0, 1e9)
