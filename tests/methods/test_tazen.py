"""The notch and bispectrum methods on textbook signals, and the findings of their paper."""

import numpy as np
import pytest

from edge.core.subjects import SUBJECTS
from edge.methods.base import Window
from edge.methods.bispectrum import Plane, Slice, diagonal
from edge.methods.notch import Notch

ADULT = SUBJECTS["adult"]
TIME_S = np.arange(60 * 50) / 50
NOISE = 0.003 * np.random.default_rng(0).normal(size=len(TIME_S))


def sine(bpm, size, angle=0):
    return size * np.sin(2 * np.pi * bpm / 60 * TIME_S + angle)


def heart(bpm):
    return sine(bpm, 0.1) + sine(2 * bpm, 0.04, 1) + NOISE


def rates(method, phase_rad, iq=None, from_s=30):
    found = {}
    for end_s in range(
        method.window_s, 61, 1 if isinstance(method, Notch) else 6
    ):  # the others keep no state
        span = slice((end_s - method.window_s) * 50, end_s * 50)
        window = Window(end_s, phase_rad[span], None if iq is None else iq[span], 20)
        found[end_s] = method.estimate(window).heart_bpm
    return np.array([bpm for end_s, bpm in found.items() if end_s >= from_s], float)


@pytest.mark.parametrize("make", [Notch, Slice, Plane])
@pytest.mark.parametrize(
    ("bpm", "breath_bpm"), [(60, 15), (70, 10), (80, 20), (90, 12), (100, 18), (140, 16)]
)
def test_it_follows_a_heart_from_the_thirtieth_second(make, bpm, breath_bpm):
    assert rates(make(ADULT), sine(breath_bpm, 3) + heart(bpm)) == pytest.approx(bpm, abs=3)


@pytest.mark.parametrize("make", [Notch, Slice, Plane])
def test_scale_sign_and_offset_do_not_matter_and_flat_gives_nothing(make):
    for scale in (1e-6, -1e150):
        assert rates(make(ADULT), scale * (1e4 + sine(14, 3) + heart(75))) == pytest.approx(75, abs=3)
    assert np.isnan(rates(make(ADULT), np.full(len(TIME_S), 7.0))).all()


@pytest.mark.parametrize("make", [Notch, Slice, Plane])
@pytest.mark.parametrize(("before", "after"), [(130, 65), (62, 100)])
def test_it_recovers_when_the_rate_jumps(make, before, after):
    phase_rad = sine(12, 3) + np.where(TIME_S < 30, heart(before), heart(after))
    assert rates(make(ADULT), phase_rad, from_s=55) == pytest.approx(after, abs=3)


def test_harmonic_notches_rescue_a_heart_weaker_than_the_third_breathing_harmonic():
    phase_rad = sine(21, 2) + sine(42, 0.5, 1) + sine(63, 0.3, 2) + heart(90)
    assert rates(Notch(ADULT), phase_rad) == pytest.approx(90, abs=2)
    assert rates(Notch(ADULT, stages=0), phase_rad) == pytest.approx(63, abs=5)


def test_a_dog_gets_notches_up_to_the_fifth_harmonic():
    phase_rad = sine(22, 2) + sine(88, 0.3, 1) + sine(110, 0.3, 2) + heart(150)
    assert rates(Notch(SUBJECTS["dog"]), phase_rad) == pytest.approx(150, abs=3)
    assert np.nanmax(rates(Notch(SUBJECTS["dog"], stages=2), phase_rad)) < 120


def test_the_notch_reads_i_and_q_themselves_when_the_swing_is_narrow():
    iq = 40 * np.exp(1j * (1 + sine(14, 0.2) + 0.1 * heart(84)))
    assert rates(Notch(ADULT), sine(14, 0.2), iq) == pytest.approx(84, abs=2)


def test_the_notch_starts_again_when_breathing_widens_the_swing():
    phase_rad = sine(15, 4) * (TIME_S > 20) + heart(80)
    assert rates(Notch(ADULT), phase_rad, np.exp(1j * phase_rad), from_s=45) == pytest.approx(80, abs=2)


@pytest.mark.parametrize("make", [Slice, Plane])
@pytest.mark.parametrize("tone_bpm", [62, 95, 118])
def test_the_bispectrum_ignores_a_stronger_tone_with_no_phase_coupling(make, tone_bpm):
    phase_rad = heart(75) + sine(tone_bpm, 0.3)
    assert np.abs(np.fft.rfft(phase_rad)).argmax() == tone_bpm
    assert rates(make(ADULT), phase_rad) == pytest.approx(75, abs=2)


def test_the_diagonal_is_that_of_the_transformed_cumulant():
    samples = np.random.default_rng(2).exponential(size=20)
    samples -= samples.mean()
    padded = np.pad(samples, (0, 44))
    shifted = np.array([np.roll(padded, -lag) for lag in range(64)])
    cumulant = (shifted * padded) @ shifted.T / 20
    np.testing.assert_allclose(diagonal(samples[None], 64), np.fft.fft2(cumulant).diagonal()[:17], atol=1e-9)
