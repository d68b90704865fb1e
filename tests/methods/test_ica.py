"""Xu's method: its building blocks against other libraries, and the paper's findings."""

import numpy as np
import pytest

from edge.core.subjects import SUBJECTS
from edge.methods.base import Window
from edge.methods.ica import IcaHarmonics, fastica
from edge.methods.ica.breathing import breath_bpm, combed
from edge.methods.ica.components import independent_components, observations, without_clutter
from edge.methods.ica.harmonics import select_bpm
from edge.methods.ica.outliers import OutlierQueue
from edge.methods.ica.spectra import (
    RATE_HZ,
    band,
    harmonics_band,
    modified_covariance,
    periodogram,
    power_at,
    strongest_bpm,
)
from tests.support.windows import rates

ADULT = SUBJECTS["adult"]
HARMONICS = harmonics_band(20)
T_S = np.arange(IcaHarmonics.window_s * 50) / 50
SLOW_T_S = np.arange(400) / RATE_HZ


def tones(bpm, sizes, t_s=T_S):
    return sum(size * np.sin(2 * np.pi * k * bpm / 60 * t_s + k * k) for k, size in enumerate(sizes, 1))


def noise(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def rate(phase_rad, bins=None, subject=ADULT, bandwidth_hz=20):
    return IcaHarmonics(subject).estimate(Window(25, phase_rad, None, bandwidth_hz, bins)).heart_bpm


def in_bins(shapes, motions_rad):
    """Each motion's echo spread over the bins, with clutter and noise."""
    echoes = np.exp(1j * np.transpose(motions_rad)) @ np.array(shapes)
    count = echoes.shape[1]
    return echoes + 3 * np.exp(1j * np.arange(count)) + 1e-4 * noise(len(T_S), 2 * count).view(complex)


@pytest.mark.parametrize(
    ("contrast", "name"), [(fastica.tanh, "logcosh"), (fastica.gauss, "exp"), (fastica.cube, "cube")]
)
def test_fastica_matches_scikit_learn(contrast, name):
    from sklearn.decomposition import FastICA

    sources = np.array([tones(14, [1]), T_S * 1.2 % 1, np.random.default_rng(0).laplace(size=len(T_S))])
    white = fastica.whiten(noise(3, 3) @ sources + 5)
    np.testing.assert_allclose(np.cov(white, bias=True), np.eye(3), atol=1e-9)
    start = np.random.default_rng(2).standard_normal((3, 3))
    oracle = FastICA(algorithm="deflation", whiten=False, fun=name, w_init=start, tol=fastica.TOLERANCE)
    unmixing = fastica.unmixing(white, start, contrast)
    np.testing.assert_allclose(unmixing, oracle.fit(white.T).components_, atol=1e-8)
    assert np.abs(np.corrcoef(sources, unmixing @ white)[:3, 3:]).max(axis=1).min() > 0.99


@pytest.mark.parametrize("order", [4, 28])
def test_modified_covariance_matches_spectrum(order):
    from spectrum import modcovar

    series = tones(70, [1, 0.5], SLOW_T_S) + 0.3 * noise(400)
    for ours, theirs in zip(modified_covariance(series, order), modcovar(series, order), strict=True):
        np.testing.assert_allclose(ours, np.real(theirs), rtol=1e-7, atol=1e-9)


def test_clutter_is_the_mean_of_the_samples_before():
    bins = noise(40, 6).view(complex)
    expected = [bins[n] - bins[max(n - 8, 0) : max(n, 8)].mean(axis=0) for n in range(40)]
    np.testing.assert_allclose(without_clutter(bins, 8), expected, atol=1e-12)


def test_only_the_body_s_bins_are_observed_and_their_noise_is_no_component():
    chest = tones(14, [3]) + tones(70, [0.2, 0.1])
    mixtures = observations(in_bins([[0, 0.01, 0.5, 1, 0.5, 0.01, 0]], [chest]), np.ptp(chest))
    assert len(mixtures) == 3
    np.testing.assert_allclose(mixtures[1] - mixtures[1][0], chest - chest[0], atol=0.005)
    assert len(independent_components(mixtures, HARMONICS)) == 1


def test_breathing_comes_from_the_component_that_crosses_zero_least():
    components = np.array([tones(44, [1], SLOW_T_S), tones(17, [1, 0.3], SLOW_T_S)])
    assert breath_bpm(components, ADULT.breath_bpm) == pytest.approx(17, abs=0.3)


def test_the_comb_removes_breathing_harmonics_up_to_the_first_gap():
    series = tones(22, [0, 0, 0, 1, 1, 1, 0, 0, 1], SLOW_T_S)
    before, after = periodogram(series), periodogram(combed(series, 22, HARMONICS))
    assert all(power_at(after, bpm) < 0.01 * power_at(before, bpm) for bpm in (88, 110, 132))
    assert power_at(after, 198) > 0.8 * power_at(before, 198)


@pytest.mark.parametrize(
    ("peaks", "bpm"),
    [
        ([158, 237, 316], 79),
        ([120, 240, 360], 120),
        ([140, 210, 245, 280], 70),
        ([144, 192, 240], 48),
        ([200.2, 300.3], 100.1),
        ([100.1, 199.8], 100),
    ],
)
def test_the_peaks_are_read_as_harmonics(peaks, bpm):
    assert select_bpm(np.array(peaks, float), ADULT) == pytest.approx(bpm, abs=0.1)


@pytest.mark.parametrize("heart_bpm", [64, 79, 88])
def test_higher_harmonics_give_the_rate_when_breathing_buries_the_fundamental(heart_bpm):
    chest = tones(19, [3, 1, 0.5, 0.3, 0.15, 0.05]) + tones(heart_bpm, [0.08, 0.04, 0.025, 0.015])
    chest += 0.005 * noise(len(T_S))
    assert abs(strongest_bpm(periodogram(chest[::3]), band(50, 100)) - heart_bpm) > 5
    assert rate(chest) == pytest.approx(heart_bpm, abs=1)


@pytest.mark.parametrize("heart", [[0.3], [0.3, 0.12], [0.3, 0.15, 0.08]])
@pytest.mark.parametrize("breath", ["sines", "cusps", "rests"])
def test_breathing_that_the_comb_leaves_is_not_read_as_the_heart(breath, heart):
    t_s = np.arange(70 * 50) / 50
    wave = np.sin(2 * np.pi * 14 / 60 * t_s)
    shapes = {
        "sines": tones(14, [5, 1.2, 0.5], t_s),
        "cusps": 10 * np.abs(np.sin(np.pi * 14 / 60 * t_s)),
        "rests": 10 * np.maximum(wave, 0) ** 1.5,
    }
    chest = shapes[breath] + tones(93, heart, t_s) + 0.003 * noise(len(t_s))
    assert rates(IcaHarmonics, chest) == pytest.approx([93] * 10, abs=1)


def test_peaks_that_share_no_fundamental_give_no_rate():
    assert select_bpm(np.array([172.0, 300.0]), ADULT) is None


def test_ica_finds_a_heart_that_the_single_channel_lacks():
    breath, heart = tones(16, [0.2, 0.03]), tones(77, [0.03, 0.02, 0.01])
    bins = in_bins([[1, 0.8, 0.5], [0.1j, 0.5j, 1j]], [breath, heart])
    assert rate(breath, bins) == pytest.approx(77, abs=1)


@pytest.mark.parametrize("heart_bpm", [60, 75, 90, 100, 125])
@pytest.mark.parametrize("sizes", [[0.1], [0.1, 0.03], [0.1, 0.05, 0.03]])
def test_textbook_hearts_even_on_a_multiple_of_the_breathing_rate(heart_bpm, sizes):
    assert rate(tones(15, [2, 0.4, 0.15]) + tones(heart_bpm, sizes)) == pytest.approx(heart_bpm, abs=1)


@pytest.mark.parametrize("subject", SUBJECTS.values(), ids=SUBJECTS)
@pytest.mark.parametrize("scale", [1e-30, -1e200])
def test_any_subject_and_scale(subject, scale):
    chest = tones(30, [1]) + tones(140, [0.1, 0.05])
    assert rate(scale * chest, subject=subject) == pytest.approx(140, abs=1)


@pytest.mark.parametrize("subject", SUBJECTS.values(), ids=SUBJECTS)
def test_breathing_at_the_top_of_its_range_and_a_slow_radar(subject):
    chest = tones(60, [1]) + tones(95, [0.1, 0.05]) + 0.001 * noise(len(T_S))
    assert rate(chest, subject=subject, bandwidth_hz=2) == pytest.approx(95, abs=1)


@pytest.mark.parametrize("level", [0.0, 1e200])
def test_flat_input_gives_no_rate(level):
    assert rate(np.full(len(T_S), level), np.full((len(T_S), 7), level, complex)) is None


def test_an_outlier_gives_way_to_the_next_component():
    queue = OutlierQueue()
    assert [queue.choose([bpm, 50]) for bpm in (70, 71, 140, 69, 70)] == [70, 71, 140, 69, 70]
    estimates = iter([140, None, 76, 70])
    assert queue.choose(estimates) == 76
    assert list(estimates) == [70]


def test_five_misses_in_a_row_empty_the_queue():
    queue = OutlierQueue()
    chosen = [queue.choose([bpm]) for bpm in [70] * 5 + [90] * 4 + [70] + [90] * 6]
    assert chosen == [70] * 5 + [None] * 4 + [70] + [None] * 5 + [90]
