"""Rates against reference beats or breaths, in bounded memory. The defaults are the heart's."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, deque
from collections.abc import Iterator
from itertools import accumulate

SETTLE_S = 30  # no method is scored while it starts
TRUTH_WINDOW_S = 20
GROSS_BPM = 10


class TrueRate:
    """The mean rate of the reference's beats over the preceding `window_s`."""

    def __init__(self, beats_s: Iterator[float], window_s: float = TRUTH_WINDOW_S) -> None:
        self._window_s = window_s
        self._beats_s = beats_s
        self._first_s = self._next_s = next(beats_s, math.inf)
        self._inside_s: deque[float] = deque()

    def at(self, t_s: int) -> float | None:
        """None where the reference does not span the window. Times must not go back."""
        inside_s, start_s = self._inside_s, t_s - self._window_s
        while self._next_s <= t_s:
            if self._next_s > start_s:
                inside_s.append(self._next_s)
            self._next_s = next(self._beats_s, math.inf)
        while inside_s and inside_s[0] <= start_s:
            inside_s.popleft()
        if start_s < self._first_s or len(inside_s) < 3:
            return None
        if self._next_s == math.inf and t_s > inside_s[-1] + 1:
            return None
        return 60 * (len(inside_s) - 1) / (inside_s[-1] - inside_s[0])


class Score:
    """One method's rates over the scored seconds."""

    def __init__(self, gross_bpm: float = GROSS_BPM) -> None:
        self.seconds = 0
        self.compared = 0  # seconds with both a rate and a true rate
        self.gross = 0  # those of them with an error above `gross_bpm`
        self.error_bpm = 0.0  # the sum of their absolute errors
        self._gross_bpm = gross_bpm
        self._rates: Counter[float] = Counter()  # rates come in tenths, so there are few distinct ones
        self._squared_error = self._relative_error = 0.0

    def add(self, bpm: float | None, true_bpm: float | None) -> None:
        self.seconds += 1
        if bpm is None:
            return
        self._rates[bpm] += 1
        if true_bpm is not None:
            error_bpm = abs(bpm - true_bpm)
            self.compared += 1
            self.gross += error_bpm > self._gross_bpm
            self.error_bpm += error_bpm
            self._squared_error += error_bpm**2
            self._relative_error += error_bpm / true_bpm

    def figures(self) -> dict[str, float | None]:
        count = self.compared
        return {
            "median_bpm": self._median_bpm(),
            "mae_bpm": self.error_bpm / count if count else None,
            "rmse_bpm": math.sqrt(self._squared_error / count) if count else None,
            "mape_percent": 100 * self._relative_error / count if count else None,
            "coverage": self._rates.total() / self.seconds if self.seconds else None,
        }

    def _median_bpm(self) -> float | None:
        rates = sorted(self._rates)
        up_to = list(accumulate(self._rates[bpm] for bpm in rates))
        if not rates:
            return None
        half = up_to[-1] / 2
        return (rates[bisect_left(up_to, half)] + rates[bisect_right(up_to, half)]) / 2
