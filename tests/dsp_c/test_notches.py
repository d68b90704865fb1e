"""The adaptive notch and the notch cascade, against their equations."""

import numpy as np
import pytest

from edge.dsp_c.methods.adaptive_notch import AdaptiveNotch
from edge.dsp_c.methods.notch_cascade import NotchCascade

SETTINGS = {"rho": 0.95, "step": 0.1, "memory": 100, "band_hz": (0.6, 3.5), "start_hz": 2, "rate_hz": 50}
HOUR = 180_000


def tone(frequency_hz, count):
    return np.exp(2j * np.pi * frequency_hz / 50 * np.arange(count))


def noise(count):
    return np.random.default_rng(1).normal(size=2 * count).view(complex)


def beta_of(frequency_hz):
    return -1.95 * np.cos(2 * np.pi * frequency_hz / 50)


def test_the_notch_matches_its_equations_however_the_stream_is_cut():
    samples = tone(1.2, 1000) + 0.2 * noise(1000)
    beta, u1, u2, power, expected = beta_of(2), 0, 0, 0, []
    for s in samples:
        u = s - beta * u1 - 0.95 * u2
        expected.append((s + 0.95 * u + beta * u1 + u2) / 2)
        power += (abs(u1) ** 2 - power) / 100
        beta -= 0.1 * (expected[-1] * np.conj(u1)).real / (power + 1e-200)
        beta, u1, u2 = min(max(beta, beta_of(0.6)), beta_of(3.5)), u, u1
    notch = AdaptiveNotch(**SETTINGS)
    for block in np.split(samples, [0, 1, 8, 333]):
        notch.process(block, block)
    np.testing.assert_allclose(samples, expected, atol=1e-8)
    assert beta_of(notch.frequency_hz) == pytest.approx(beta)


@pytest.mark.parametrize("size", [1e-30, 1, 1e30])
@pytest.mark.parametrize(("tone_hz", "found_hz"), [(1.1, 1.1), (-2.7, 2.7), (0.2, 0.6), (6, 3.5)])
def test_the_notch_finds_a_tone_of_any_size_within_its_band(size, tone_hz, found_hz):
    notch, samples = AdaptiveNotch(**SETTINGS), size * tone(tone_hz, 2000)
    notch.process(samples, samples)
    assert notch.frequency_hz == pytest.approx(found_hz, abs=1e-3)


@pytest.mark.parametrize("level", [0, 1, 1e12, 1e308, np.nan])
def test_both_recover_from_flat_stretches_and_huge_steps(level):
    notch, cascade = AdaptiveNotch(**SETTINGS), NotchCascade(2, 0.95, 50)
    cascade.tune(0.5)
    for process in (notch.process, cascade.process_complex):
        samples = np.concatenate([tone(1.5, 500), np.full(20_000, level), tone(1, 80_000)])
        process(samples, samples)
        assert np.abs(samples[-500:]).max() < 1e-6
    assert notch.frequency_hz == pytest.approx(1)


@pytest.mark.parametrize("hours", [2, pytest.param(168, marks=pytest.mark.slow)])
def test_both_stay_accurate_for_long(hours):
    notch, cascade = AdaptiveNotch(**SETTINGS), NotchCascade(2, 0.95, 50)
    cascade.tune(0.3)
    hour, out = tone(1.3, HOUR) + 5 * tone(0.9, HOUR), np.empty(HOUR, complex)
    for _ in range(hours):
        cascade.process_complex(hour, out)
        mean_hz = notch.process(out, out)
    assert mean_hz == pytest.approx(1.3, abs=1e-6)
    assert np.abs(out).max() < 1e-6


@pytest.mark.parametrize("stages", range(7))
@pytest.mark.parametrize("real", [True, False])
def test_the_cascade_matches_its_transfer_function(stages, real):
    samples = noise(2500).real.copy() if real else noise(2500)
    z = np.exp(-2j * np.pi * np.fft.fftfreq(16384))
    spectrum = np.fft.fft(samples, len(z))
    for beta in beta_of(0.4 * np.arange(2, 2 + stages)):
        spectrum *= (1.95 + 2 * beta * z + 1.95 * z**2) / (1 + beta * z + 0.95 * z**2) / 2
    cascade, out = NotchCascade(stages, 0.95, 50), np.empty_like(samples)
    for span in (slice(0), slice(1), slice(1, 51), slice(51, None)):
        cascade.tune(0.4)
        (cascade.process if real else cascade.process_complex)(samples[span], out[span])
    np.testing.assert_allclose(out, np.fft.ifft(spectrum)[:2500], atol=1e-9)


def test_the_cascade_leaves_out_harmonics_that_would_alias():
    cascade, samples = NotchCascade(2, 0.95, 50, first_harmonic=1), tone(10, 1000) + tone(20, 1000)
    cascade.tune(20)
    cascade.process_complex(samples, samples)
    np.testing.assert_allclose(np.abs(samples[-100:]), 1, atol=0.01)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: AdaptiveNotch(**SETTINGS | {"rho": 1}),
        lambda: AdaptiveNotch(**SETTINGS | {"band_hz": (1, 30)}),
        lambda: AdaptiveNotch(**SETTINGS).tune(np.nan),
        lambda: AdaptiveNotch(**SETTINGS).process(noise(3), noise(2)),
        lambda: NotchCascade(-1, 0.95, 50),
        lambda: NotchCascade(2, 1, 50),
        lambda: NotchCascade(2, 0.95, 50).tune(np.nan),
        lambda: NotchCascade(2, 0.95, 50).process(np.zeros(3), np.zeros(2)),
    ],
)
def test_bad_settings_and_shapes_are_refused(misuse):
    with pytest.raises(ValueError, match="must"):
        misuse()
