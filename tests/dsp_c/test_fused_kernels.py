"""Kernels that stand in for a run of NumPy calls, against those calls."""

import numpy as np
import pytest
from scipy.signal import lfilter, sosfilt

from edge.dsp_c.common.biquad import Biquads, butterworth
from edge.dsp_c.vitals.beat_marks import count_between_ends, sure_peaks, temper
from edge.dsp_c.vitals.heart_belief import remember, weigh
from edge.dsp_c.vitals.heart_network import SlidingNetwork
from edge.dsp_c.vitals.heart_power import COLUMNS, Periodograms
from edge.dsp_c.vitals.heart_views import Branch, run_branches
from edge.vitals.heart.model import PLACES, shipped
from edge.vitals.heart.spectra import CANDIDATES, GRID, ROWS


@pytest.fixture
def chance():
    return np.random.default_rng(1)


def rms(samples, width):
    return np.sqrt(lfilter(np.ones(width) / width, 1, samples**2))


def delayed(samples, count):
    return np.r_[np.zeros(count), samples[:-count]]


def test_branches_match_scipy_across_pieces(chance):
    samples, band = chance.normal(size=200), butterworth(4, 9, 50)
    branches = (
        Branch(Biquads(band), 31, delay_samples=11, differentiate=True),
        Branch(Biquads(band), 51, smooth_samples=5),
    )
    pieces, energies = [], np.empty(2)
    for piece in np.split(samples, [1, 8, 150]):
        pieces.append(np.empty((2, len(piece))))
        run_branches(branches, piece, pieces[-1], energies)
    first, second = passed = sosfilt(band, [np.diff(samples, prepend=0), samples])
    expected = delayed(delayed(first, 15) / rms(first, 31), 11), rms(delayed(second, 25) / rms(second, 51), 5)
    np.testing.assert_allclose(np.hstack(pieces), expected, atol=1e-9)
    np.testing.assert_allclose(energies, (passed[:, 150:] ** 2).sum(axis=1))


@pytest.mark.parametrize(("size", "lengths"), [(1536, (400, 800)), (64, (64, 7)), (30, (29,)), (200, (50,))])
def test_periodograms_match_numpy(chance, size, lengths):
    signals, tapers = chance.normal(3, 1, (4, 800)), [chance.random(length) for length in lengths]
    expected = []
    for taper in tapers:
        for window in signals[:, -len(taper) :]:
            expected.append(abs(np.fft.rfft((window - np.average(window, weights=taper)) * taper, size)) ** 2)
    periodograms = Periodograms(
        [taper for taper in tapers for _ in signals], [0, 1, 2, 3] * len(tapers), size
    )
    power = np.empty((size // 2 + 1, COLUMNS), np.float32)
    periodograms.process(1e6 * signals, power)  # must leave no trace
    periodograms.process(signals, power)
    np.testing.assert_allclose(power.T[: len(expected)], expected, rtol=1e-4, atol=1e-4)


def test_the_evidence_is_the_network_that_training_fits(chance):
    model, peaks = shipped(), chance.normal(size=(ROWS, GRID)).astype(np.float32)
    inputs = peaks.ravel()[np.arange(CANDIDATES)[:, None] + PLACES]
    units = np.maximum(inputs @ model.hidden + model.hidden_bias, 0)
    expected = units @ model.output + inputs @ model.direct + model.bias
    np.testing.assert_allclose(model.evidence(peaks), expected, atol=1e-4)


@pytest.mark.parametrize("size", [0.1, 40])
def test_tempered_ratios_match_numpy(chance, size):
    log_ratios, ratios = chance.normal(-size, size, 100), np.empty(100)
    temper(log_ratios, 0.5, 8, ratios)
    scale = min(0.5, 8 / max(log_ratios.max(), 1))
    np.testing.assert_allclose(ratios, np.exp(np.maximum(scale * log_ratios, -8)))


@pytest.mark.parametrize("width", [1, 17, 80])
def test_the_count_matches_a_cumulative_sum(chance, width):
    chances = chance.random(100)
    counts = chances.cumsum()
    assert count_between_ends(chances, width) == pytest.approx(counts[-width:].mean() - counts[:width].mean())


def test_only_peaks_with_enough_chance_are_sure():
    chances = np.array([0, 0, 0.2, 0.6, 0, 0, 0, 0.3, 0, 0, 0, 0.4, 0.4, 0, 0])
    assert sure_peaks(chances, 2, 13, 2, 0.65) == [(3, pytest.approx(2.75)), (11, pytest.approx(11.5))]


def test_weighing_and_remembering_match_numpy(chance):
    scores, (belief, prior) = chance.normal(0, 9, 50).astype(np.float32), chance.random((2, 50))
    expected = belief * prior * np.exp(0.3 * scores.astype(float))
    assert weigh(belief, scores, prior, 0.3) == scores.max()
    np.testing.assert_allclose(belief, expected / expected.sum())
    remembered = prior.copy()
    remember(remembered, scores, 0.25, 8)
    np.testing.assert_allclose(remembered, 0.75 * prior + 0.25 * scores.clip(-8, 8))


def singles(*shape):
    return np.zeros(shape, np.float32)


@pytest.mark.parametrize(
    "call",
    [
        lambda: run_branches((), np.zeros(4), np.zeros((1, 4)), np.zeros(1)),
        lambda: Periodograms([np.ones(9)], [0], 8),
        lambda: Periodograms([np.ones(8)] * (COLUMNS + 1), [0] * (COLUMNS + 1), 8),
        lambda: Periodograms([np.ones(8)], [1], 8).process(np.zeros((1, 8)), singles(5, COLUMNS)),
        lambda: Periodograms([np.ones(8)], [0], 8).process(np.zeros((1, 7)), singles(5, COLUMNS)),
        lambda: Periodograms([np.ones(8)], [0], 8).process(np.zeros((1, 8)), singles(4, COLUMNS)),
        lambda: SlidingNetwork([-1], [[1]], [0], [1], [1], 0),
        lambda: SlidingNetwork([1], [[1]], [0], [1], [1], 0).process(singles(40), singles(40)),
        lambda: SlidingNetwork([1], [[1]], [0], [1], [1], 0).process(singles(40), singles(3)),
        lambda: weigh(np.ones(3), singles(2), np.ones(3), 1),
        lambda: remember(np.ones(3), singles(2), 1, 1),
        lambda: temper(np.zeros(3), 1, 1, np.zeros(2)),
        lambda: count_between_ends(np.zeros(3), 4),
        lambda: sure_peaks(np.zeros(9), 2, 8, 2, 0.5),
    ],
)
def test_wrong_shapes_are_refused(call):
    with pytest.raises(ValueError, match="must"):
        call()
