import numpy as np
import pytest
from scipy.signal import firwin

from edge.core.subjects import SUBJECTS
from edge.methods.base import Result, Window
from edge.methods.kvalvaag import fir_autocorr, fir_rls, harmonic_autocorr, harmonic_rls
from edge.methods.kvalvaag.periodicity import find_period, hooke_jeeves
from edge.methods.kvalvaag.separation import kaiser_highpass, kaiser_lowpass

ALL = [fir_autocorr, fir_rls, harmonic_autocorr, harmonic_rls]
T_S = np.arange(30 * 50) / 50
NOISE = np.random.default_rng(1).normal(size=len(T_S))


def heart(beats_s):
    """The thesis's pulse (4.1), scaled to a height of 0.43."""
    age_s = np.maximum(T_S[:, None] - beats_s, 0)
    tau_s, turn = 0.05, 2 * np.pi * age_s / np.sqrt(2)
    ring = (np.sqrt(2) / (2 * np.pi * tau_s) - 1) * np.sin(turn) - np.cos(turn)
    pulses = (np.exp(-age_s / tau_s) + ring * np.exp(-turn)).sum(axis=1)
    return 0.43 * pulses / pulses.max()


def chest(heart_bpm, breath_bpm, seconds=21):
    breath = np.abs(np.sin(np.pi * breath_bpm / 60 * T_S)) ** 3
    return (heart(np.arange(0, 30, 60 / heart_bpm)) + 5 * breath + 0.002 * NOISE)[: 50 * seconds]


def results(make, phase_rad, subject="adult"):
    method = make(SUBJECTS[subject])
    ends_s = range(method.window_s, len(phase_rad) // 50 + 1)
    return [
        method.estimate(Window(s, phase_rad[(s - method.window_s) * 50 : s * 50], None, 25)) for s in ends_s
    ]


def share_right(found, bpm):
    return np.mean([abs((result.heart_bpm or 0) - bpm) <= 5 for result in found])


@pytest.mark.parametrize("make", ALL)
@pytest.mark.parametrize("bpm", [60, 71, 100])
def test_it_follows_pulses_and_sines(make, bpm):
    turn = 2 * np.pi * T_S / 60
    sines = 2 * np.sin(15 * turn) + 0.1 * np.sin(bpm * turn) + 0.04 * np.sin(2 * bpm * turn) + 0.005 * NOISE
    assert share_right(results(make, chest(bpm, 13)), bpm) == 1
    assert share_right(results(make, 1e4 - 30 * sines[:1000]), bpm) == 1


@pytest.mark.parametrize("make", ALL)
def test_it_follows_an_infant(make):
    assert share_right(results(make, chest(150, 12), "infant"), 150) == 1


@pytest.mark.parametrize("bpm", [60, 85])
def test_the_fir_fails_at_35_breaths_a_minute_and_the_canceller_does_not(bpm):
    assert share_right(results(fir_autocorr, chest(bpm, 15)), bpm) == 1
    assert share_right(results(fir_autocorr, chest(bpm, 35)), bpm) < 0.2
    assert share_right(results(harmonic_autocorr, chest(bpm, 35)), bpm) > 0.9
    assert share_right(results(harmonic_rls, chest(bpm, 35)), bpm) > 0.9


@pytest.mark.parametrize("make", [fir_rls, harmonic_rls])
@pytest.mark.parametrize("sign", [1, -1])
def test_beats_are_on_time_and_a_missing_one_is_not_made_up(make, sign):
    true_s = np.delete(np.cumsum(np.random.default_rng(2).normal(0.85, 0.025, 36)), 22)
    phase_rad = sign * (heart(true_s) + 3 * np.sin(1.4 * T_S) + 0.002 * NOISE)
    found_s = np.array([beat_s for result in results(make, phase_rad) for beat_s in result.beats_s])
    distance_s = np.abs(found_s[:, None] - true_s)
    assert np.diff(found_s).min() > 0.6
    assert distance_s.min(axis=1).max() < 0.1
    assert distance_s.min(axis=0)[(true_s > 7.5) & (true_s < 26)].max() < 0.1


@pytest.mark.parametrize("make", [fir_rls, harmonic_rls])
def test_noise_has_no_beats(make):
    assert not any(result.beats_s for result in results(make, NOISE))


@pytest.mark.parametrize("make", ALL)
@pytest.mark.parametrize("level", [0.0, 1e12])
def test_flat_input_has_no_rate(make, level):
    assert set(results(make, np.full(1000, level))) == {Result()}


@pytest.mark.parametrize("make", ALL)
def test_it_recovers_from_a_huge_step(make):
    phase_rad = np.concatenate([chest(90, 14, 18) + 1e6, chest(66, 14, 28)])
    assert share_right(results(make, phase_rad)[-3:], 66) == 1


def test_the_filters_match_scipy():
    window = ("kaiser", 3)
    np.testing.assert_allclose(kaiser_lowpass(10, 0.2), firwin(11, 10, window=window, fs=50), atol=1e-12)
    highpass = firwin(201, 0.65, window=window, fs=50, pass_zero=False)
    np.testing.assert_allclose(kaiser_highpass(0.65, 4), highpass, atol=1e-3)


@pytest.mark.parametrize(("start", "peak"), [(10, 0), (30, 50), (70, 50), (85, 100)])
def test_the_search_climbs_the_nearest_peak(start, peak):
    assert hooke_jeeves(np.cos(2 * np.pi * np.arange(120) / 50).tolist(), start, 8) == peak


def test_a_second_harmonic_does_not_halve_the_period():
    turn = 2 * np.pi * np.arange(600) / 41.3
    period = find_period(np.sin(turn) + 1.5 * np.sin(2 * turn), (35, 210))
    assert period.samples == pytest.approx(41.3, abs=0.05)
