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
class Apnoeas:
    """Runs of apnoeas, without end. The numbers are means, and each apnoea has its own."""

    first_s: float = 45.0
    length_s: float = 23.0
    recovery_s: float = 20.0  # of breathing, before the next of the run
    per_run: float = 20.0
    between_runs_s: float = 400.0
    obstructive_share: float = 0.7  # the rest are central, with no effort
    effort: float = 0.2  # depth of the tries to breathe, in usual breaths
    gasp: float = 3.0  # depth of the first breath afterwards
    heart_swing: float = 0.4  # from the slowest to the fastest, as a share of the usual rate

    def __post_init__(self) -> None:
        for name, low, high in (
            ("first_s", 0, math.inf),
            ("length_s", 10, 600),
            ("recovery_s", 8, math.inf),
            ("per_run", 1, math.inf),
            ("between_runs_s", 0, math.inf),
            ("obstructive_share", 0, 1),
            ("effort", 0, 1),
            ("gasp", 1, 6),
            ("heart_swing", 0, 1),
        ):
            _check(f"the apnoeas' {name}", getattr(self, name), low, high)


@dataclass(frozen=True, slots=True, kw_only=True)
class Belly:
    """A second echo of one body. It lies in other range bins, so only a profile shows it."""

    behind_m: float = 0.25  # negative is nearer than the chest
    echo: float = 0.7  # this and the depth: as a share of the chest's
    depth: float = 1.0
    lag_s: float = 0.3
    opposed: bool = False  # sinks as the chest rises; in an obstructive apnoea every belly does

    def __post_init__(self) -> None:
        _check("a belly's behind_m", self.behind_m, -1, 1)
        _check("a belly's echo", self.echo, 0)
        _check("a belly's depth", self.depth, 0)
        _check("a belly's lag_s", self.lag_s, -5, 5)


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
    breath_wander: float = 0.0  # spread of the slow changes in depth; deep breaths are slower too
    breath_shape_variability: float = 0.0  # spread of the time spent breathing in, and of the rest after
    pulse_shape_variability: float = 0.0  # spread of each beat's width, second pulse and vibration
    sighs_per_h: float = 0.0
    body_noise_mm: float = 0.0  # RMS in the octave around 1 Hz; it halves with each octave above
    fidgets_per_min: float = 0.0
    fidget_mm: float = 1.0  # RMS of the largest; the smallest is a fifth of it
    steps_per_min: float = 0.0  # small, lasting changes of posture
    step_mm: float = 2.0  # the most that they take the chest from its place
    apnoeas: Apnoeas | None = None
    belly: Belly | None = None

    def __post_init__(self) -> None:
        for _, bpm in ((0.0, self.heart_bpm), *self.heart_steps):
            _check("heart_bpm", bpm, *HEART_BPM)
        for _, bpm in ((0.0, self.breath_bpm), *self.breath_steps):
            _check("breath_bpm", bpm, *BREATH_BPM)
        for name in ("distance_m", "heart_mm", "breath_mm", "vibration_mm", "sway_mm", "drift_m", "echo"):
            _check(name, getattr(self, name), 0)
        for name in ("heart_variability", "breath_variability"):
            _check(name, getattr(self, name), 0, 0.5)
        for name in ("breath_wander", "breath_shape_variability", "pulse_shape_variability"):
            _check(name, getattr(self, name), 0, 0.5)
        for name in ("body_noise_mm", "fidget_mm", "step_mm"):
            _check(name, getattr(self, name), 0)
        for name in ("fidgets_per_min", "steps_per_min"):
            _check(name, getattr(self, name), 0, 10)
        _check("sighs_per_h", self.sighs_per_h, 0, 600)
        if self.apnoeas and self.pauses_s:
            raise InputError("cannot simulate both apnoeas and pauses_s, which could overlap: give one")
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
    jump_rad: tuple[float, float] = (0.5, math.pi)  # the least and the most, either way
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
        _check("the least jump_rad", self.jump_rad[0], 0, math.pi)
        _check("the most jump_rad", self.jump_rad[1], self.jump_rad[0], math.pi)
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
class Curtain:
    """Cloth that hangs in a draught, which blows it towards the radar."""

    drop_m: float = 1.8
    cloth_kg_per_m2: float = 0.2
    draught_m_per_s: float = 0.1  # the median speed of the air
    turbulence: float = 0.4  # RMS of the eddies, as a share of the speed
    gustiness: float = 0.4  # spread of the logarithm of the speed, from one minute to another
    distance_m: float = 1.2
    echo: float = 0.4

    def __post_init__(self) -> None:
        for name, low, high in (
            ("drop_m", 0.2, 5),
            ("cloth_kg_per_m2", 0.02, 2),
            ("draught_m_per_s", 0, 0.5),
            ("turbulence", 0, 0.6),
            ("gustiness", 0, 0.6),
            ("distance_m", 0, math.inf),
            ("echo", 0, math.inf),
        ):
            _check(f"a curtain's {name}", getattr(self, name), low, high)


@dataclass(frozen=True, slots=True, kw_only=True)
class Scene:
    sleepers: tuple[Sleeper, ...] = (Sleeper(),)
    radar: Radar = Radar()
    fan: Fan | None = None
    curtain: Curtain | None = None
    duration_s: float | None = 120.0  # None is endless
    seed: int = 0

    def __post_init__(self) -> None:
        if self.duration_s is not None:
            _check("duration_s", self.duration_s, 0, 1e9)
