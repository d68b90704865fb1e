"""Blind source separation: the spectrogram, its two clusterings and their merged basis."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.core.types import CHEST_RATE_HZ, Floats
from edge.methods.heart_band import DECIMATION
from edge.methods.nmf.factorise import FLOOR, Factoriser

BINS = 64
FREQUENCIES_HZ = np.fft.fftfreq(BINS, 1 / CHEST_RATE_HZ)
REFERENCE_HZ = CHEST_RATE_HZ / 10  # the lowest fifth of the band, like the paper's 100 of 500 Hz
DEVIATION_HZ = 1.5
UNDERLYING = 20
SOURCES = 3  # heart, breathing and movement
SEED = 0


def spectrogram(phase_rad: Floats, frame_samples: int) -> Floats:
    """Magnitudes, `FREQUENCIES_HZ` by frames, of a Doppler signal with this phase at a standard depth."""
    deviation_hz = np.diff(phase_rad).std() * CHEST_RATE_HZ / (2 * np.pi)
    baseband = np.exp(1j * phase_rad * (DEVIATION_HZ / (deviation_hz or 1)))
    taper = np.hanning(frame_samples + 2)[1:-1]
    frames = sliding_window_view(baseband, frame_samples)[::DECIMATION]
    return np.ascontiguousarray(np.abs(np.fft.fft(frames * taper / taper.sum(), BINS)).T)


def merge(underlying: Floats, reference: Floats) -> Floats:
    """Add each underlying vector to the reference vector with which it correlates best."""
    # An underlying vector's own length is common to its three correlations, so it is left out.
    similarity = underlying.T @ reference / (np.linalg.norm(reference, axis=0) + FLOOR)
    return np.asarray(reference + underlying @ np.eye(reference.shape[1])[similarity.argmax(axis=1)])


def separate(mixture: Floats, first: Factoriser, second: Factoriser) -> Floats:
    """The sources of a `spectrogram` over time, one a row, in no fixed order."""
    random = np.random.default_rng(SEED)

    def start(rank: int) -> tuple[Floats, Floats]:
        return random.random((BINS, rank)), random.random((rank, mixture.shape[1]))

    underlying, _ = first.factorise(mixture, *start(UNDERLYING))
    slow = mixture * (np.abs(FREQUENCIES_HZ) <= REFERENCE_HZ)[:, None]
    reference, _ = second.factorise(slow, *start(SOURCES))
    basis, activations = second.factorise(
        mixture, merge(underlying, reference), start(SOURCES)[1], learn_basis=False
    )
    return np.asarray(activations * np.linalg.norm(basis, axis=0)[:, None])
