"""Ye's sparse-spectrum methods and their parts."""

import numpy as np
import pytest
from scipy import signal

from edge.core.subjects import SUBJECTS
from edge.methods import slms
from edge.methods.heart_band import GRID_BPM, RATE_HZ, heart_band
from edge.methods.peak_tracker import PATIENCE, PeakTracker
from edge.methods.sparse_spectrum import AdaptivePenalty
from edge.methods.ssa import decompose
from tests.support.windows import chest, rates

EACH = pytest.mark.parametrize("make", [slms.za, slms.iza, slms.iza_twv])


@EACH
@pytest.mark.parametrize(
    ("subject", "heart_bpm", "breath_bpm"),
    [("adult", 48, 12), ("adult", 60, 20), ("adult", 77, 15), ("adult", 100, 24), ("infant", 170, 35)],
)
def test_it_finds_the_heart_from_the_first_window(make, subject, heart_bpm, breath_bpm):
    found = rates(make, chest(heart_bpm, breath_bpm=breath_bpm), subject)
    assert found == pytest.approx([heart_bpm] * 3, abs=3)


@EACH
def test_scale_and_sign_do_not_matter(make):
    for scale in (-1e-9, 1e12):
        assert rates(make, scale * chest(70)) == pytest.approx(rates(make, chest(70)), abs=0.5)


@EACH
@pytest.mark.parametrize("phase_rad", [np.zeros(1200), np.full(1200, 3.0), 1e300 * chest(70)])
def test_flat_or_absurd_input_gives_no_rate(make, phase_rad):
    assert rates(make, phase_rad) == [None] * 3


def test_it_recovers_from_a_jump_beyond_its_search_range():
    found = rates(slms.za, np.concatenate([chest(62), chest(95, 32)]))
    assert (found[0], found[-1]) == pytest.approx((62, 95), abs=2)


def test_the_tracker_refuses_a_large_step_but_not_for_ever():
    tracker = PeakTracker(SUBJECTS["adult"])
    tracker.aim(chest(70, 20), heart_band(chest(70, 20)))

    def follow(bpm):
        return tracker.follow(np.exp(-(((GRID_BPM - bpm) / 4) ** 2)))

    assert follow(74) == pytest.approx(74, abs=0.1)
    assert [follow(82) for _ in range(PATIENCE)] == pytest.approx([74] * PATIENCE, abs=0.1)
    assert follow(82) is None


def test_the_penalty_falls_as_the_signal_swings_more():
    penalty = AdaptivePenalty()
    found = [penalty.attraction(np.array([-spread, spread])) for spread in (7, 7, 7, 28, 0)]
    assert found == pytest.approx([1.8e-6, 1.8e-6, 1.8e-6, 1.3e-6, 3.962e-6], rel=1e-3)


@pytest.mark.parametrize(("length", "lags"), [(100, 40), (31, 7)])
def test_ssa_matches_a_plain_svd(length, lags):
    series = np.random.default_rng(lags).normal(size=length)
    left, values, right = np.linalg.svd([series[i : i + lags] for i in range(length - lags + 1)])
    components, found = decompose(series, lags)
    assert found == pytest.approx(values)
    assert components.sum(axis=0) == pytest.approx(series)
    first = values[0] * np.outer(left[:, 0], right[0])[::-1]
    assert components[0] == pytest.approx([first.diagonal(k).mean() for k in range(lags - length, lags)])


@pytest.mark.parametrize(("hz", "gain"), [(0.15, 0), (1, 1), (3, 1), (11, 0)])
def test_only_the_heart_band_passes(hz, gain):
    series = heart_band(np.sin(2 * np.pi * hz * np.arange(1000) / 50))
    assert len(series) == 16 * RATE_HZ
    assert np.median(np.abs(signal.hilbert(series))) == pytest.approx(gain, abs=0.02)
