"""The cumulant slice, against its definition."""

import numpy as np
import pytest

from edge.dsp_c.methods.bispectrum_slice import BispectrumSlice


def sliced(kernel, samples, lags):
    out = np.empty(lags)
    kernel.cumulant(samples, out)
    return out


@pytest.mark.parametrize(
    ("length", "lags", "fixed_lag"), [(1, 2, 0), (20, 200, 3), (97, 34, 96), (300, 128, 7), (1000, 512, 0)]
)
def test_it_matches_the_definition(length, lags, fixed_lag):
    samples = np.random.default_rng(length).exponential(size=length)
    padded = np.pad(samples - samples.mean(), length + lags)
    weights = padded * np.roll(padded, fixed_lag) / length
    expected = [weights @ np.roll(padded, lag) for lag in range(-lags // 2, lags // 2)]
    np.testing.assert_allclose(
        sliced(BispectrumSlice(length, lags, fixed_lag), samples, lags), expected, atol=1e-12
    )


def test_nothing_carries_over_from_flat_huge_or_broken_windows():
    kernel, samples = BispectrumSlice(200, 64, 2), np.random.default_rng(0).exponential(size=200)
    first = sliced(kernel, samples, 64)
    assert not sliced(kernel, np.full(200, 1e300), 64).any()
    assert np.isfinite(sliced(kernel, np.repeat([0, 1e30], 100), 64)).all()
    sliced(kernel, np.full(200, np.nan), 64)
    np.testing.assert_array_equal(sliced(kernel, samples, 64), first)
    np.testing.assert_allclose(sliced(kernel, samples + 1e9, 64), first, atol=1e-6)


def test_bad_shapes_are_refused():
    for arguments in ((10, 3), (0, 4), (10, 4, 10), (10, 4, -1)):
        with pytest.raises(ValueError, match="lags must"):
            BispectrumSlice(*arguments)
    for length, lags in ((9, 4), (10, 6)):
        with pytest.raises(ValueError, match="expected 10 samples"):
            sliced(BispectrumSlice(10, 4), np.zeros(length), lags)
