import numpy as np
import pytest
from scipy import signal

from edge.core.types import Kind
from edge.simulator import Curtain, Radar, Scene, Simulation, named_scene

M_PER_RAD = 0.299792458 / 60 / (4 * np.pi)


def displacement_m(seconds, **curtain):
    radar = Radar(kind=Kind.PHASE, rate_hz=10, noise=0)
    scene = Scene(sleepers=(), curtain=Curtain(**curtain), radar=radar, duration_s=seconds)
    return next(Simulation(scene).blocks(seconds)).samples * M_PER_RAD


def test_a_steady_draught_holds_it_where_drag_balances_weight():
    pressure_pa = 0.5 * 1.2 * 1.2 * 0.2**2
    moved_m = displacement_m(10, draught_m_per_s=0.2, turbulence=0, gustiness=0)
    assert moved_m == pytest.approx(1.2 * pressure_pa / (0.2 * 9.81), rel=0.01)


@pytest.mark.parametrize(("drop_m", "cloth_kg_per_m2"), [(1.2, 0.35), (2.4, 0.1)])
def test_it_swings_as_a_hinged_sheet_that_carries_air(drop_m, cloth_kg_per_m2):
    moved_m = displacement_m(1200, drop_m=drop_m, cloth_kg_per_m2=cloth_kg_per_m2, draught_m_per_s=0.05)
    hz, density = signal.welch(np.diff(moved_m), 10, nperseg=1000)
    rad_per_s = np.sqrt(3 * 9.81 / (2 * drop_m) * cloth_kg_per_m2 / (cloth_kg_per_m2 + 0.4))
    median_hz = np.interp(0.5, density.cumsum() / density.sum(), hz + hz[1] / 2)
    assert median_hz == pytest.approx(rad_per_s / (2 * np.pi), rel=0.1)


def test_gusts_make_the_swing_come_and_go():
    swings = [np.diff(displacement_m(1200, gustiness=g)).reshape(-1, 169).std(axis=1) for g in (0, 0.4)]
    assert np.log(swings[1]).std() > 1.3 * np.log(swings[0]).std()


def test_the_lightest_cloth_in_the_strongest_wind_comes_to_no_harm():
    extremes = {"cloth_kg_per_m2": 0.02, "draught_m_per_s": 0.5, "turbulence": 0.6, "gustiness": 0.6}
    moved_m = displacement_m(600, drop_m=0.2, **extremes)
    assert np.median(moved_m) > 0.05
    assert np.abs(np.diff(moved_m)).max() < 0.1


def test_the_curtain_scene_has_an_echo_and_nobody_in_it():
    run = Simulation(named_scene("curtain", kind=Kind.PROFILE, duration_s=30))
    assert next(run.blocks(30)).samples.std(axis=0).argmax() == pytest.approx(24, abs=1)
    assert {second.state for second in run.truth()} == {"absent"}
