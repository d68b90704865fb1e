"""The true sample rate, by regression of arrival time on sample count.

A radar's clock can be a percent off, and the heart rate with it. Arrival times jitter, but only
ever by being late, so a line through many of them gives the rate and shows where samples went missing.
"""

import math

MEMORY_S = 120.0
NOMINAL_SPAN_S = 3.0  # a stated rate weighs as much as measuring for about this long
LEARN_S = 3.0  # an unstated rate is measured for this long before it is used
LATE_S = 0.25  # further from the line than this, an arrival is not fitted
SETTLE_S = 1.0  # a backlog has caught up by then; what is still late was lost
DOUBTS = 4  # so many shifts of the line in quick succession mean that its slope is wrong
CALM_S = 15.0


class Timebase:
    def __init__(self, nominal_hz: float) -> None:
        self._nominal_hz = nominal_hz
        self._first_s: float | None = None
        self._last_s = 0.0
        # Relative to the latest arrival, so that months of running cost no precision.
        self._mean_count = self._mean_s = 0.0
        self._weight = self._variance = self._covariance = 0.0
        self._astray_since_s: float | None = None
        self._least_stray_s = 0.0
        self._doubts = 0
        self._doubted_s = -math.inf

    @property
    def rate_hz(self) -> float | None:
        """None until it is known."""
        variance, covariance = self._variance, self._covariance
        if self._nominal_hz:
            prior_s2 = NOMINAL_SPAN_S**3 / 12
            variance += prior_s2 * self._nominal_hz**2
            covariance += prior_s2 * self._nominal_hz
        elif self._first_s is None or self._last_s - self._first_s < LEARN_S:
            return None
        return variance / covariance if covariance > 0 else None

    def update(self, count: int, time_s: float) -> float:
        """Note that `count` more samples were due by `time_s`. Returns the seconds found missing."""
        if self._first_s is None:
            self._first_s = self._last_s = time_s
            return 0.0
        elapsed_s, self._last_s = time_s - self._last_s, time_s
        self._mean_count -= count
        self._mean_s -= elapsed_s
        rate_hz = self.rate_hz
        if rate_hz and self._weight:
            late_s = self._mean_count / rate_hz - self._mean_s
            if abs(late_s) > LATE_S:
                return self._astray(late_s, time_s)
        self._astray_since_s = None
        self._fit(min(elapsed_s, LATE_S))
        return 0.0

    def _fit(self, weight_s: float) -> None:
        """Add the point at the origin. Weighing by time keeps a burst from counting many times."""
        if weight_s <= 0:
            return
        keep = math.exp(-weight_s / MEMORY_S)
        before = keep * self._weight
        self._weight = before + weight_s
        share = before / self._weight
        self._variance = keep * self._variance + weight_s * share * self._mean_count**2
        self._covariance = keep * self._covariance + weight_s * share * self._mean_count * self._mean_s
        self._mean_count *= share
        self._mean_s *= share

    def _astray(self, late_s: float, time_s: float) -> float:
        if self._astray_since_s is None:
            self._astray_since_s, self._least_stray_s = time_s, late_s
        self._least_stray_s = min(self._least_stray_s, late_s)
        if time_s - self._astray_since_s < SETTLE_S:
            return 0.0
        self._astray_since_s = None
        self._mean_s += self._least_stray_s
        self._doubts = self._doubts + 1 if time_s - self._doubted_s < CALM_S else 1
        self._doubted_s = time_s
        if self._doubts >= DOUBTS:
            self._nominal_hz = self._weight = self._variance = self._covariance = 0.0
            self._first_s, self._doubts = time_s, 0
        return max(self._least_stray_s, 0.0)
