import numpy as np
import pytest

from edge.core.types import Kind
from tests.frontend.scenes import breath, chest, error, joined, run_block, times


@pytest.mark.parametrize("rate_hz", [20, 50, 400])
def test_bin_changes_and_outliers_are_removed(rate_hz):
    phase = chest(times(20, rate_hz))
    for k, at in enumerate(range(2 * rate_hz, len(phase), rate_hz + 3)):
        phase[at : at + 1 if k % 3 == 0 else None] += (0.6, -0.9, 2.5, -0.5)[k % 4]
    assert error(run_block(Kind.PHASE, rate_hz, phase)[1:], chest) < 0.04


@pytest.mark.parametrize("low", [-np.pi, 0])
def test_a_wrapped_phase_is_unwrapped(low):
    wrapped = (4 * chest(times(12, 10)) - low) % (2 * np.pi) + low
    assert error(run_block(Kind.PHASE, 10, wrapped)[2:], lambda t: 4 * chest(t)) < 0.005


def test_steps_over_half_a_turn_are_kept_in_an_unwrapped_phase():
    assert error(run_block(Kind.PHASE, 8, 20 * breath(times(12, 8)))[2:], lambda t: 20 * breath(t)) < 0.02


@pytest.mark.parametrize("vibration_hz", [6, 12, 19])
def test_beats_and_movement_are_not_shaved(vibration_hz):
    def motion(t):
        since = t % 0.87 - 0.3
        beats = 0.1 * np.exp(-((since / 0.05) ** 2)) * np.sin(2 * np.pi * vibration_hz * since)
        return breath(t) + beats + 10 * np.tanh((t - 9) / 0.1)

    assert error(run_block(Kind.PHASE, 50, motion(times(20, 50)))[1:], motion) < 1e-6


def test_the_bin_changes_of_a_real_radar_are_removed(recordings):
    raw = np.loadtxt(recordings / "ti/s07.csv", delimiter=",", skiprows=1, max_rows=6000)[:, 1]
    phase = joined(run_block(Kind.PHASE, 50, raw))[1]
    assert (np.abs(np.diff(phase, 2)) > 0.3).sum() < 0.1 * (np.abs(np.diff(raw, 2)) > 0.3).sum()
