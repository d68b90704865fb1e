"""A few lines that sum up any number of readings, in bounded memory."""

from bisect import bisect_left
from collections import Counter
from itertools import accumulate

from edge.outputs.console import clock_text
from edge.types import Reading, State

_PRESENT = (State.STILL, State.MOVING, State.PAUSE)


class Summary:
    """Describes the main person, and below them a second if one was ever present."""

    def __init__(self) -> None:
        self._main, self._second = _Person(), _Person()

    def add(self, reading: Reading) -> None:
        (self._second if reading.target else self._main).add(reading)

    def lines(self) -> list[str]:
        if not self._second.present_s:
            return self._main.lines()
        return ["Person 1", *self._main.lines(), "", "Person 2, while followed", *self._second.lines()]


class _Person:
    def __init__(self) -> None:
        self._states: Counter[State] = Counter()
        # Seconds at each value, in tenths: a few thousand keys at most, however long the night.
        self._heart: Counter[int] = Counter()
        self._breath: Counter[int] = Counter()
        self._rmssd: Counter[int] = Counter()
        self._sdnn: Counter[int] = Counter()
        self._paused = False
        self._pauses = 0
        self._longest_pause_s = 0.0
        self._fault: str | None = None
        self._simulated = False

    def add(self, reading: Reading) -> None:
        self._states[reading.state] += 1
        self._fault = reading.fault or self._fault
        self._simulated |= reading.simulated
        for tenths, value in (
            (self._heart, reading.heart_bpm),
            (self._breath, reading.breath_bpm),
            (self._rmssd, reading.rmssd_ms),
            (self._sdnn, reading.sdnn_ms),
        ):
            if value is not None:
                tenths[round(value * 10)] += 1
        was_paused, self._paused = self._paused, reading.pause_s is not None
        self._pauses += self._paused and not was_paused
        self._longest_pause_s = max(self._longest_pause_s, reading.pause_s or 0)

    @property
    def present_s(self) -> int:
        return sum(self._states[state] for state in _PRESENT)

    def lines(self) -> list[str]:
        states = ", ".join(f"{state} {clock_text(count)}" for state, count in self._states.most_common())
        rows = {
            "Signal": clock_text(self._states.total()) + (" SIMULATED" if self._simulated else ""),
            "Present": f"{clock_text(self.present_s)} ({self._share(self.present_s)})",
            "States": states or "-",
            "Heart": self._spread(self._heart, "/min"),
            "Breathing": self._spread(self._breath, "/min"),
            "RMSSD": self._spread(self._rmssd, "ms"),
            "SDNN": self._spread(self._sdnn, "ms"),
            "Pauses": f"{self._pauses}, longest {self._longest_pause_s:.0f} s" if self._pauses else "0",
        }
        lines = [f"{name:<10} {text}" for name, text in rows.items()]
        if not self._heart and not self._breath:
            lines.append(f"No rates: {self._hint()}.")
        return lines

    def _share(self, seconds: int) -> str:
        return f"{seconds / max(self._states.total(), 1):.0%}"

    def _spread(self, tenths: Counter[int], unit: str) -> str:
        if not tenths:
            return "-"
        rates = sorted(tenths)
        ranks = list(accumulate(tenths[rate] for rate in rates))
        count = ranks[-1]
        median = sum(rates[bisect_left(ranks, rank)] for rank in ((count + 1) // 2, count // 2 + 1)) / 2
        return (
            f"median {median / 10:.1f} {unit}, range {rates[0] / 10:.1f} to {rates[-1] / 10:.1f}, "
            f"coverage {self._share(count)}"
        )

    def _hint(self) -> str:
        settled = (state for state, _ in self._states.most_common() if state != State.STARTING)
        match next(settled, None):
            case State.FAULT:
                return f"the signal is unusable ({self._fault}); check the radar, its gain and --columns"
            case State.ABSENT:
                return "nobody was detected; check the radar's aim, --columns and --rate"
            case State.MOVING:
                return "there was too much movement; record someone at rest"
            case _:
                return "no steady rhythm was found; record a minute or more, and check --rate and --subject"
