import numpy as np
import pytest

from edge.dsp_c.frontend.screen import Rails, Spikes

FRAMES = np.random.default_rng(0).normal(size=(300, 2))


def test_rail_counts_match_numpy():
    frames, rails = np.clip(FRAMES, -1, 1), Rails(2)
    rails.process(frames)
    changed = np.diff(frames, axis=0).any(1).sum()
    assert rails.process(frames) == (300, changed, (abs(frames) == 1).sum(0).max())


def test_a_spike_is_dropped_but_a_new_level_is_accepted():
    frames = FRAMES.copy()
    frames[50] += 100
    frames[200:] += 100
    Spikes(2, 10, 0.01).process(frames)
    assert np.flatnonzero(np.isnan(frames[:, 0])).tolist() == [50, 200, 201]


@pytest.mark.parametrize("kernel", [Rails(4), Spikes(4, 10, 0.01)])
def test_other_columns_are_refused(kernel):
    with pytest.raises(ValueError, match="columns"):
        kernel.process(FRAMES.copy())
