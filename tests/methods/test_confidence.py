import numpy as np
import pytest

from edge.methods.base import Window
from edge.methods.confidence import CONFIDENCE_WINDOW_S, ConfidenceMeter
from edge.methods.inputs import INPUTS

TIMES_S = np.arange(40 * 50) / 50
NOISE = np.random.default_rng(0).normal(0, 0.002, len(TIMES_S))


def chest(breath_bpm, heart_bpm=None):
    turns = 2 * np.pi * TIMES_S / 60
    phase = NOISE + sum(3 * 0.4**k * np.sin((k + 1) * breath_bpm * turns + k) for k in range(5))
    if heart_bpm:
        phase += sum(0.15 * 0.4**k * np.sin((k + 1) * heart_bpm * turns) for k in range(3))
    return phase


def confidence(phase_rad, bpm, input="raw"):
    """After a method has held to one rate for 25 s."""
    judge = ConfidenceMeter(input)
    for t_s in range(CONFIDENCE_WINDOW_S, 41):
        last = judge.confidence(
            bpm, Window(t_s, phase_rad[(t_s - CONFIDENCE_WINDOW_S) * 50 : t_s * 50], None, 20)
        )
    return last


@pytest.mark.parametrize("heart_bpm", [66, 82, 97])
def test_a_rate_that_the_spectrum_bears_out_is_trusted(heart_bpm):
    assert confidence(chest(15, heart_bpm), heart_bpm) > 0.7


@pytest.mark.parametrize("input", INPUTS)
@pytest.mark.parametrize("heart_bpm", [None, 97])
@pytest.mark.parametrize(("breath_bpm", "order"), [(15, 4), (15, 5), (20, 3), (20, 4), (28, 2)])
def test_a_steady_lock_on_a_breathing_harmonic_is_not(breath_bpm, order, heart_bpm, input):
    assert confidence(chest(breath_bpm, heart_bpm), breath_bpm * order, input) < 0.5


@pytest.mark.parametrize("phase_rad", [0 * NOISE, NOISE, 1e32 * NOISE])
def test_no_rate_is_trusted_in_silence_or_noise(phase_rad):
    assert 0 <= confidence(phase_rad, 72) < 0.5


@pytest.mark.parametrize("bpm", [35, 220])
def test_one_second_is_enough_to_answer(bpm):
    assert 0 <= ConfidenceMeter().confidence(bpm, Window(1, chest(15)[:50], None, 4)) < 0.5
