import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from edge.dsp_c.common.biquad import Biquads, butterworth


@given(st.sampled_from([2, 4, 8]), st.floats(0.05, 24), st.booleans())
def test_design_matches_scipy(order, corner_hz, highpass):
    expected = signal.butter(order, corner_hz, "high" if highpass else "low", fs=50, output="sos")
    designed = butterworth(order, corner_hz, 50, highpass=highpass)
    np.testing.assert_allclose(signal.sosfreqz(designed)[1], signal.sosfreqz(expected)[1], atol=1e-8)


@given(st.lists(st.integers(0, 300), max_size=6))
def test_filters_in_place_like_scipy_however_the_stream_is_cut(cuts):
    sections = signal.butter(3, (2, 9), "band", fs=50, output="sos")
    samples = np.random.default_rng(0).normal(size=300)
    expected = signal.sosfilt(sections, samples)
    cascade = Biquads(sections)
    for piece in np.split(samples, sorted(cuts)):
        cascade.process(piece, piece)
    np.testing.assert_allclose(samples, expected, atol=1e-12)


def test_silence_ends_in_exact_zeros():
    cascade, out = Biquads(butterworth(2, 2, 50)), np.zeros(50)
    cascade.process(np.ones(50), out)
    for _ in range(40):
        cascade.process(np.zeros(50), out)
    assert not out.any()


@pytest.mark.parametrize(
    "call",
    [
        lambda: butterworth(3, 1, 50),
        lambda: butterworth(2, 25, 50),
        lambda: Biquads(np.ones((1, 5))),
        lambda: Biquads([[1, 0, 0, 2, 0, 0]]),
        lambda: Biquads(butterworth(2, 1, 50)).process(np.zeros(3), np.zeros(2)),
    ],
)
def test_rejects_bad_arguments(call):
    with pytest.raises(ValueError, match="must"):
        call()
