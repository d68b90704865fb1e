import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.dsp_c.methods.rls import RlsDetector

FORGETTING = 0.95
LEARNT = 800  # samples after which the starting state is forgotten


def textbook(samples):
    """Equations 3.27 to 3.35 with forgetting, on the inverse matrix."""
    inverse, weights, past, last, out = 10 * np.eye(3), np.zeros(3), np.zeros(3), 0.0, []
    for sample in samples:
        novelty = past @ inverse @ past
        gain = inverse @ past / (FORGETTING + novelty)
        error = sample - weights @ past
        weights = weights + gain * error
        inverse = (inverse - np.outer(gain, past @ inverse)) / FORGETTING
        inverse = (inverse + inverse.T) / 2
        out.append((novelty - last) * error)
        past, last = np.array([sample, *past[:2]]), novelty
    return np.array(out), weights


def run(detector, samples):
    out = np.empty(len(samples))
    detector.process(samples, out)
    return out


def signal(count):
    return np.sin(0.15 * np.arange(count)) + 0.1 * np.random.default_rng(1).normal(size=count)


def assert_textbook(detector, scale=1.0):
    samples = signal(3000)
    expected, weights = textbook(samples)
    np.testing.assert_allclose(run(detector, scale * samples)[-500:] / scale, expected[-500:], atol=1e-9)
    np.testing.assert_allclose(detector.weights, weights, atol=1e-9)


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e9])
def test_it_matches_the_equations_at_any_scale(scale):
    assert_textbook(RlsDetector(FORGETTING), scale)


@pytest.mark.parametrize("level", [0.0, 1.0, 1e12, 1e300, np.inf, np.nan])
def test_it_recovers_from_a_step_to_a_long_flat_stretch(level):
    detector = RlsDetector(FORGETTING)
    samples = np.concatenate([signal(100), np.full(50_000, level), signal(100)])
    assert np.isfinite(run(detector, samples)).all()
    assert_textbook(detector)


@pytest.mark.parametrize("hours", [2, pytest.param(168, marks=pytest.mark.slow)])
def test_it_stays_accurate(hours):
    detector, hour = RlsDetector(FORGETTING), signal(180_000)
    for _ in range(hours):
        run(detector, hour)
    assert_textbook(detector)


def test_an_impulse_into_an_all_pole_filter_stands_out():
    samples = 0.01 * np.random.default_rng(2).normal(size=LEARNT + 200)
    samples[LEARNT + 100] += 1
    for i in range(2, len(samples)):
        samples[i] += 1.6 * samples[i - 1] - 0.8 * samples[i - 2]
    assert 100 <= np.abs(run(RlsDetector(FORGETTING), samples)[LEARNT:]).argmax() <= 103


@given(st.integers(0, 200))
def test_blocks_do_not_matter(cut):
    samples, detector = signal(200), RlsDetector(FORGETTING)
    parts = np.concatenate([run(detector, samples[:cut]), run(detector, samples[cut:])])
    np.testing.assert_array_equal(parts, run(RlsDetector(FORGETTING), samples))


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="forgetting"):
        RlsDetector(1.5)
    with pytest.raises(ValueError, match="as long"):
        RlsDetector(FORGETTING).process(np.zeros(3), np.zeros(2))
