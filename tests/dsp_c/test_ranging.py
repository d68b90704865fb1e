import numpy as np
import pytest
from scipy import signal

from edge.dsp_c.frontend.ranging import Activity


def test_energies_match_scipy():
    frames = np.random.default_rng(0).normal(5, size=(400, 6))
    activity, moving, slow = Activity(3, 0.1, 0.3), np.empty(3), np.empty(3)
    activity.process(frames[:300], moving, slow)
    activity.process(frames[300:], moving, slow)
    z = frames.view(complex)
    z = z - signal.lfilter([0.1], [1, -0.9], z, axis=0)
    smooth = signal.lfilter([0.09], np.poly([0.7, 0.7]), z, axis=0)
    np.testing.assert_allclose([moving, slow], [(abs(x[300:]) ** 2).sum(0) for x in (z, smooth)])


def test_other_columns_are_refused():
    with pytest.raises(ValueError, match="two columns"):
        Activity(3, 0.1, 0.3).process(np.zeros((5, 4)), np.empty(3), np.empty(3))
