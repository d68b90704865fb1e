import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.hal.live.timebase import Timebase


def feed(timebase, sample_times_s, poll_s=0.02, stall_s=None):
    """Deliver as a polled port would. Returns the seconds found missing."""
    arrivals_s = np.ceil(np.asarray(sample_times_s) / poll_s) * poll_s
    if stall_s:
        arrivals_s[(arrivals_s > stall_s[0]) & (arrivals_s < stall_s[1])] = stall_s[1]
    times_s, counts = np.unique(arrivals_s, return_counts=True)
    return sum(timebase.update(int(count), float(t_s)) for t_s, count in zip(times_s, counts, strict=True))


@given(rate_hz=st.floats(8, 500), error=st.floats(-0.04, 0.04), stated=st.booleans())
def test_it_finds_the_true_rate(rate_hz, error, stated):
    timebase = Timebase(rate_hz * (1 + error) if stated else 0)
    assert feed(timebase, 1e7 + np.arange(30 * rate_hz) / rate_hz) == 0
    assert timebase.rate_hz == pytest.approx(rate_hz, rel=5e-4)


def test_it_matches_weighted_least_squares():
    counts = np.arange(1, 4001)
    times_s = counts / 20 + np.random.default_rng(0).uniform(0, 0.03, 4000)
    timebase = Timebase(0)
    for time_s in times_s:
        timebase.update(1, time_s)
    weights = np.diff(times_s) * np.exp((times_s[1:] - times_s[-1]) / 120)
    period_s = np.polyfit(counts[1:], times_s[1:], 1, w=np.sqrt(weights))[0]
    assert timebase.rate_hz == pytest.approx(1 / period_s, rel=1e-10)


def test_an_unstated_rate_is_not_guessed():
    timebase = Timebase(0)
    feed(timebase, np.arange(40) / 20)
    assert timebase.rate_hz is None


def test_a_backlog_is_no_loss():
    timebase = Timebase(20)
    assert feed(timebase, np.arange(600) / 20, stall_s=(10, 11.5)) == 0
    assert timebase.rate_hz == pytest.approx(20, rel=5e-4)


@pytest.mark.parametrize("lost", [8, 30])
def test_lost_samples_are_counted_and_leave_the_rate_alone(lost):
    timebase = Timebase(0)
    missing_s = feed(timebase, np.delete(np.arange(800), slice(400, 400 + lost)) / 20)
    assert missing_s == pytest.approx(lost / 20, abs=0.03)
    assert timebase.rate_hz == pytest.approx(20, rel=2e-3)


@pytest.mark.parametrize("new_hz", [8, 15, 17, 40])
def test_a_new_rate_is_learned(new_hz):
    timebase = Timebase(16)
    feed(timebase, np.r_[np.arange(1600) / 16, 100 + np.arange(40 * new_hz) / new_hz])
    assert timebase.rate_hz == pytest.approx(new_hz, rel=2e-3)
