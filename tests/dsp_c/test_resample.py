import numpy as np
import pytest

from edge.dsp_c.frontend.resample import interpolate

RNG = np.random.default_rng(0)
ROWS = RNG.normal(size=(40, 3))
TRIANGLE = np.array([1.0, 0.0])


def run(rows, positions, pulse, half_width):
    out = np.empty((len(positions), rows.shape[1]))
    interpolate(rows, np.asarray(positions, float), pulse, half_width, out)
    return out


def test_a_triangle_is_linear_interpolation_with_held_ends():
    positions = RNG.uniform(-3, 43, 100)
    expected = [np.interp(positions, np.arange(40), column) for column in ROWS.T]
    np.testing.assert_allclose(run(ROWS, positions, TRIANGLE, 1).T, expected, atol=1e-12)


def test_a_wide_pulse_matches_a_matrix_product():
    def pulse(x):
        return np.sinc(x / 2) * np.cos(np.pi * x / 13) ** 2 * (np.abs(x) < 6.5)

    positions = RNG.uniform(8, 30, 50)
    weights = pulse(positions[:, None] - np.arange(40))
    expected = weights @ ROWS / weights.sum(1, keepdims=True)
    np.testing.assert_allclose(
        run(ROWS, positions, pulse(np.linspace(0, 6.5, 4000)), 6.5), expected, atol=1e-5
    )


def test_missing_rows_are_skipped_until_they_matter():
    out = run(np.array([[1.0], [np.nan], [3.0]]), [0.1, 0.9, 1.95], TRIANGLE, 1)
    np.testing.assert_array_equal(out.ravel(), [1, np.nan, 3])


@pytest.mark.parametrize(("rows", "position"), [(ROWS[:0], 0), (ROWS, np.nan)])
def test_bad_arguments_are_refused(rows, position):
    with pytest.raises(ValueError, match=r"samples|row numbers"):
        run(rows, [position], TRIANGLE, 1)
