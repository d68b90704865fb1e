import numpy as np
import pytest

from edge.dsp_c.common.fourier import Fourier


@pytest.mark.parametrize("size", [2, 4, 6, 14, 90, 400, 512, 800, 1600])
@pytest.mark.parametrize("share", [1, 0.7])
def test_each_direction_equals_numpy(size, share):
    chance, fourier, bins = np.random.default_rng(size), Fourier(size), size // 2 + 1
    samples, gains = chance.normal(size=int(share * size)), chance.uniform(size=bins)
    expected = np.fft.rfft(samples, size)
    spectrum, power, wave = np.empty(bins, complex), np.empty(int(share * bins)), np.empty(len(samples))
    fourier.transform(samples, spectrum)
    fourier.power(samples, power)
    fourier.invert(spectrum, gains, wave)
    np.testing.assert_allclose(spectrum, expected, atol=1e-11)
    np.testing.assert_allclose(power, np.abs(expected[: len(power)]) ** 2, atol=1e-9)
    np.testing.assert_allclose(wave, np.fft.irfft(expected * gains, size)[: len(wave)], atol=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Fourier(7),
        lambda: Fourier(8).power(np.zeros(9), np.zeros(5)),
        lambda: Fourier(8).transform(np.zeros(8), np.zeros(6, complex)),
        lambda: Fourier(8).invert(np.zeros(5, complex), np.zeros(4), np.zeros(8)),
        lambda: Fourier(8).invert(np.zeros(5, complex), np.zeros(5), np.zeros(9)),
    ],
)
def test_wrong_shapes_are_refused(call):
    with pytest.raises(ValueError, match="must"):
        call()
