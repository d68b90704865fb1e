import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.dsp_c.methods.canceller import Canceller

LENGTH, FADE, CYCLES = 150, 25, 0.007
ORDERS = np.arange(1, 4)


def make(cycles=CYCLES):
    return Canceller(LENGTH, len(ORDERS), FADE, cycles)


def residuals(canceller, samples):
    out = samples.copy()
    canceller.process(out, out)
    return out


def breathing(count):
    return 3 + np.cos(2 * np.pi * CYCLES * np.outer(np.arange(count), ORDERS) + ORDERS) @ [2, 1, 0.5]


def chest(count):
    return breathing(count) + 0.05 * np.random.default_rng(1).normal(size=count)


def gauss_newton(samples, end):
    """Equations 3.4 to 3.19 as printed: amplitudes and phases, on an absolute index."""
    index = np.arange(end - LENGTH + 1, end + 1)
    amplitudes, phases, level = np.ones(3), ORDERS + 0.3, 0.0
    for _ in range(12):
        angles = 2 * np.pi * CYCLES * np.outer(index, ORDERS) + phases
        residual = samples[index] - np.cos(angles) @ amplitudes - level
        jacobian = np.column_stack([-np.cos(angles), amplitudes * np.sin(angles), -np.ones(LENGTH)])
        step = np.linalg.solve(jacobian.T @ jacobian, -jacobian.T @ residual)
        amplitudes, phases, level = amplitudes + step[:3], phases + step[3:6], level + step[6]
    return residual[-1]


def assert_gauss_newton(canceller):
    samples, ends = chest(400), np.arange(LENGTH, 400, 23)
    expected = [gauss_newton(samples, end) for end in ends]
    np.testing.assert_allclose(residuals(canceller, samples)[ends], expected, atol=1e-10)


@pytest.mark.parametrize("hours", [0, 2, pytest.param(168, marks=pytest.mark.slow)])
def test_it_matches_the_equations_at_any_age(hours):
    canceller, hour = make(), chest(180_000)
    for _ in range(hours):
        residuals(canceller, hour)
    assert_gauss_newton(canceller)


@pytest.mark.parametrize("level", [0.0, 1e12, -1e200])
def test_a_step_to_a_flat_stretch_leaves_no_trace(level):
    canceller = make()
    out = residuals(canceller, np.concatenate([chest(200), np.full(1000, level)]))
    assert np.isfinite(out).all()
    assert not out[200 + LENGTH :].any()
    assert_gauss_newton(canceller)


def test_a_new_tuning_fades_in():
    samples, canceller = breathing(400), make(0.011)
    old = residuals(make(0.011), samples)
    residuals(canceller, samples[:300])
    canceller.tune(CYCLES)
    share = np.maximum(1 - np.arange(100) / FADE, 0)
    np.testing.assert_allclose(residuals(canceller, samples[300:]), share * old[300:], atol=1e-10)


@given(st.integers(0, 400))
def test_blocks_do_not_matter(cut):
    samples, canceller = chest(400), make()
    parts = [residuals(canceller, part) for part in np.split(samples, [cut])]
    np.testing.assert_allclose(np.concatenate(parts), residuals(make(), samples), atol=1e-12)


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="more samples"):
        Canceller(7, 3, FADE, CYCLES)
    with pytest.raises(ValueError, match="half the sample rate"):
        make().tune(0.2)
    with pytest.raises(ValueError, match="as long"):
        make().process(np.zeros(3), np.zeros(2))
