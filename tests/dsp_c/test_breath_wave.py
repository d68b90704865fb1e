import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.dsp_c.vitals.breath_wave import (
    accumulate,
    condition,
    crossings,
    excursion,
    periods,
    remove_tone,
    shape,
    swing,
)

TAPER = np.hanning(402)[1:-1]
TURNS = 2 * np.pi * np.arange(400) / 400
seeds = st.integers(0, 1000)


@given(st.floats(1.5, 30), st.floats(0, 6.3))
def test_a_pure_tone_is_found_and_removed(cycles, phase):
    samples = 3 + np.sin(cycles * TURNS + phase)
    assert remove_tone(samples, TAPER, round(cycles)) == pytest.approx(cycles, abs=1e-3)
    assert np.abs(samples).max() < 3e-3


@given(seeds)
def test_what_is_left_is_the_least_squares_residual(seed):
    samples = np.sin(2.6 * TURNS) + np.random.default_rng(seed).normal(0, 0.2, 400)
    rest = samples.copy()
    cycles = remove_tone(rest, TAPER, 3)
    basis = np.c_[np.ones(400), np.cos(cycles * TURNS), np.sin(cycles * TURNS)]
    weights = np.sqrt(TAPER)
    fit = np.linalg.lstsq(basis * weights[:, None], samples * weights, rcond=None)[0]
    np.testing.assert_allclose(rest, samples - basis @ fit, atol=1e-9)


def test_harmonics_go_with_the_tone_and_other_tones_stay():
    other = 0.1 * np.sin(24.3 * TURNS)
    samples = np.sin(9.6 * TURNS) + 0.3 * np.cos(19.2 * TURNS) + 0.2 * np.sin(38.4 * TURNS) + other
    remove_tone(samples, TAPER, 10)
    np.testing.assert_allclose(samples, other, atol=0.01)


def test_crossings_fall_between_samples_and_ignore_ripples():
    wave, out = np.sin(2 * np.pi * (np.arange(100) - 3.3) / 25), np.zeros(20)
    wave[22] = 0.05
    np.testing.assert_allclose(out[: crossings(wave, 0.3, out)], 3.3 + 12.5 * np.arange(8), atol=0.01)
    assert crossings(wave, 0.3, out[:2]) == 2
    assert crossings(np.zeros(50), 0.3, out) == 0


@given(seeds, st.integers(8, 64))
def test_condition_and_excursion_match_numpy(seed, count):
    steps = np.random.default_rng(seed).standard_t(2, count)
    centred, ramp, out = steps - steps.mean(), np.linspace(0.2, 0.8, 4), np.ones(64)
    limit = 2 * np.abs(centred).mean()
    clipped = np.clip(centred, -limit, limit)
    expected = (clipped - clipped.mean()) * np.r_[ramp, np.ones(count - 8), ramp[::-1]]
    condition(steps, 2, ramp, out)
    np.testing.assert_allclose(out, np.pad(expected, (0, 64 - count)), atol=1e-9)
    assert excursion(steps) == pytest.approx(np.ptp(centred.cumsum()))


@given(seeds)
def test_accumulate_and_periods_match_numpy(seed):
    parts, weights, average = np.split(np.random.default_rng(seed).random(40), [20, 30])
    power = weights * np.abs(parts.view(complex)) ** 2
    expected = 0.9 * average + power / power.sum()
    assert accumulate(parts, weights, 0.9, average) == pytest.approx(expected.sum())
    np.testing.assert_allclose(average, expected)
    times = parts.cumsum()
    assert periods(times) == pytest.approx(((times[2:] - times[:-2]).mean(), (times[2:] - times[:-2]).std()))


@pytest.mark.parametrize(
    "call",
    [
        lambda: remove_tone(np.zeros(398), TAPER, 1),
        lambda: accumulate(np.zeros(3), np.zeros(2), 1, np.zeros(2)),
        lambda: periods(np.zeros(2)),
        lambda: remove_tone(np.zeros(5), np.ones(5), 1),
        lambda: condition(np.zeros(9), 2, np.ones(2), np.zeros(8)),
        lambda: condition(np.zeros(3), 2, np.ones(2), np.zeros(8)),
    ],
)
def test_rejects_bad_shapes(call):
    with pytest.raises(ValueError, match="must"):
        call()


@given(seeds, st.integers(1, 50))
def test_swing_agrees_with_numpy(seed, lag):
    steps = np.random.default_rng(seed).normal(100, 1, 50)
    assert swing(steps, lag) == pytest.approx(np.convolve(steps, np.ones(lag), "valid").std(), abs=1e-9)


@pytest.mark.parametrize("lag", [0, 51])
def test_swing_refuses_a_lag_outside_the_steps(lag):
    with pytest.raises(ValueError, match="lag"):
        swing(np.zeros(50), lag)


@pytest.mark.parametrize("frame", [1, 5, 7])
def test_shape_agrees_with_numpy(frame):
    def skew(values):
        return abs(np.mean(values**3)) / np.mean(values**2) ** 1.5

    def peakedness(values):
        return np.mean(values**2) ** 0.5 / np.abs(values).mean()

    steps = np.random.default_rng(frame).exponential(size=403) - 1
    speeds = steps[: len(steps) // frame * frame].reshape(-1, frame).sum(axis=1)
    expected = [measure(values) for values in (speeds, np.diff(speeds)) for measure in (skew, peakedness)]
    assert shape(steps, frame) == pytest.approx([*expected, peakedness(np.diff(steps))])


@pytest.mark.parametrize("frame", [0, 26])
def test_shape_needs_two_frames(frame):
    with pytest.raises(ValueError, match="two frames"):
        shape(np.zeros(50), frame)
