import numpy as np

from edge.dsp_c.frontend.glitch import LOOK_AHEAD, Differencer, Integrator


def integrate(steps, isolation=3.0):
    values = steps.copy()
    Integrator(50, 0.0, 0.03, isolation, 6.0).process(values)
    return values[LOOK_AHEAD:]


def test_steps_match_numpy_unwrap():
    wrapped = np.random.default_rng(0).uniform(-np.pi, np.pi, 300)
    values = wrapped.copy()
    Differencer(50).process(values)
    np.testing.assert_allclose(values[1:], np.diff(np.unwrap(wrapped)), atol=1e-12)


def test_without_glitches_it_is_a_delayed_sum():
    steps = np.sin(np.arange(300) / 9)
    np.testing.assert_allclose(integrate(steps), np.cumsum(steps)[:-LOOK_AHEAD], atol=1e-12)


def test_a_glitch_becomes_the_mean_of_its_neighbours():
    steps = 0.05 * np.sin(np.arange(300) / 9)
    broken = steps.copy()
    broken[100], steps[100] = 2, steps[[99, 101]].mean()
    np.testing.assert_allclose(integrate(broken), np.cumsum(steps)[:-LOOK_AHEAD], atol=1e-12)


def test_what_a_hole_hid_is_made_up():
    phase = np.sin(np.arange(400) / 30)
    values = phase.copy()
    values[100:130] = np.nan
    Differencer(50).process(values)
    np.testing.assert_allclose(integrate(values)[-50:], phase[:-LOOK_AHEAD][-50:], atol=1e-6)
