"""What makes a simulated chest as hard to read as a real one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, signal

from edge.core.subjects import SUBJECTS
from edge.core.types import Kind
from edge.frontend.stream import FrontEnd
from edge.methods.registry import factory
from edge.methods.runner import PublishedEstimator
from edge.simulator import SCENES, Apnoeas, Belly, Radar, Scene, Simulation, Sleeper, named_scene, simulation
from edge.simulator.varied import VARIED

MM_PER_RAD = 299.792458 / 60 / (4 * np.pi)
RATE_HZ = 20
STILL = Sleeper(breath_mm=0, heart_mm=0, vibration_mm=0, sway_mm=0)
BREATHING = replace(STILL, breath_mm=2, breath_bpm=15, breath_variability=0)
TI_MAE_BPM = {"notch": 8.49, "bispectrum-2d": 6.52, "za-slms": 8.57}  # from docs/reference/methods.md


def simulate(sleeper, seconds, rate_hz=RATE_HZ, kind=Kind.PHASE):
    radar = Radar(kind=kind, rate_hz=rate_hz, noise=0, clutter=0)
    return Simulation(Scene(sleepers=(sleeper,), radar=radar, duration_s=seconds))


def chest_mm(sleeper, seconds, rate_hz=RATE_HZ):
    return next(simulate(sleeper, seconds, rate_hz).blocks(seconds)).samples * MM_PER_RAD


def chest_and_belly_mm(sleeper, seconds):
    frames = next(simulate(sleeper, seconds, kind=Kind.PROFILE).blocks(seconds)).samples
    return np.unwrap(np.angle(frames[:, [16, 21]].T)) * MM_PER_RAD


def spells(seconds, state):
    """Slices of the truth, whose entry n is for the time n + 1 s."""
    return [found[0] for found in ndimage.find_objects(ndimage.label([s.state == state for s in seconds])[0])]


def methods_mae_bpm(run):
    """The truth says when the person moves, so that the result does not hang on detecting it."""
    front_end, truth = FrontEnd(), {second.t_s: second for second in run.truth()}
    chests = [chest for block in run.blocks(10) for chest in front_end.push(block)]
    for method in TI_MAE_BPM:
        estimator, errors_bpm = PublishedEstimator(factory(method), SUBJECTS["adult"]), []
        for chest in chests:
            second = truth[chest.t_s]
            rate = estimator.update(chest, still=second.state != "moving", breath_bpm=None).rate
            if rate and chest.t_s >= 30:
                errors_bpm.append(abs(rate.bpm - second.heart_bpm))
        if errors_bpm:
            yield np.mean(errors_bpm)


@pytest.mark.parametrize("name", ["uneven", "shallow", "restless", "apnoea"])
def test_published_methods_err_about_as_much_as_on_real_people(name):
    runs = [
        named_scene(name, kind=kind, seed=seed, duration_s=90)
        for seed, kind in enumerate([Kind.IQ, Kind.PHASE])
    ]
    errors_bpm = [error_bpm for scene in runs for error_bpm in methods_mae_bpm(Simulation(scene))]
    assert 0.5 < np.median(errors_bpm) / np.median(list(TI_MAE_BPM.values())) < 2


@pytest.mark.parametrize("name", VARIED)
def test_the_seed_chooses_who_or_what_is_there(name):
    scenes = [named_scene(name, seed=seed) for seed in range(100)]
    assert len({(scene.sleepers, scene.curtain) for scene in scenes}) == 100
    assert scenes[0] == named_scene(name) == SCENES[name]


@pytest.mark.parametrize("kind", [Kind.IQ, Kind.PROFILE])
@pytest.mark.parametrize("name", VARIED)
def test_nothing_shows_where_the_signal_was_cut(name, kind, monkeypatch):
    run = Simulation(named_scene(name, kind=kind, rate_hz=11, duration_s=90))
    whole = next(run.blocks(90)).samples
    assert np.array_equal(np.concatenate([block.samples for block in run.blocks(0.7)]), whole)
    monkeypatch.setattr(simulation, "CHUNK_SAMPLES", 53)
    assert np.allclose(next(run.blocks(90)).samples, whole, rtol=0, atol=1e-9)


def test_depth_wanders_slowly():
    mm = chest_mm(replace(BREATHING, breath_wander=0.3), 3600)
    depths = np.log(mm[signal.find_peaks(mm)[0]])
    assert depths.std() == pytest.approx(0.3, rel=0.2)
    assert np.corrcoef(depths[1:], depths[:-1])[0, 1] > 0.7


def test_breaths_differ_in_shape_but_each_rises_and_falls_once():
    mm = chest_mm(replace(BREATHING, breath_shape_variability=0.5), 400)
    peaks = signal.find_peaks(mm)[0]
    assert len(peaks) == pytest.approx(100, abs=1)
    assert np.diff(peaks).std() > 0.3 * RATE_HZ
    assert signal.peak_widths(mm, peaks)[0].std() > 0.2 * RATE_HZ


def test_sighs_are_deep_and_come_at_their_rate():
    mm = chest_mm(replace(BREATHING, sighs_per_h=60), 3600)
    assert len(signal.find_peaks(mm, height=3.9)[0]) == pytest.approx(60, rel=0.3)


def test_pulses_differ_in_width():
    steady = replace(STILL, heart_mm=0.1, heart_variability=0)
    spreads = []
    for sleeper in (steady, replace(steady, pulse_shape_variability=0.2)):
        mm = chest_mm(sleeper, 100, rate_hz=200)
        widths = signal.peak_widths(mm, signal.find_peaks(mm, prominence=0.07)[0])[0]
        spreads.append(widths.std() / widths.mean())
    assert spreads[0] < 0.03 < 0.15 < spreads[1]


def test_body_noise_halves_with_each_octave_and_has_no_rhythm():
    mm = chest_mm(replace(STILL, body_noise_mm=0.04), 600, rate_hz=50)
    hz, density = signal.welch(mm, 50, nperseg=1000)
    for centre_hz in (1, 2, 4, 8):
        octave = (hz > centre_hz / 2**0.5) & (hz < centre_hz * 2**0.5)
        assert np.sqrt(density[octave].sum() * hz[1]) == pytest.approx(0.04 / centre_hz, rel=0.15)
    _, envelope = signal.welch(np.diff(mm, 2) ** 2, 50, nperseg=1000)
    assert envelope[10:200].max() < 2 * np.median(envelope[10:200])


@pytest.mark.parametrize(
    ("stirs", "lasting"),
    [({"fidgets_per_min": 2, "fidget_mm": 6}, False), ({"steps_per_min": 2, "step_mm": 500}, True)],
)
def test_the_truth_says_moving_just_when_the_body_stirs(stirs, lasting):
    sleeper = replace(STILL, **stirs)
    mm = chest_mm(sleeper, 901, rate_hz=100)
    stirring = np.abs(mm[101::100] - mm[99:-1:100]) > 1e-9
    moving = np.array([second.state == "moving" for second in simulate(sleeper, 900).truth()])
    assert moving.sum() > 20
    assert (moving != stirring).sum() <= 3  # an episode can start or end within a sample of a second
    assert (np.median(np.abs(mm)) > 1) == lasting
    assert np.abs(np.diff(mm)).max() < 0.1 * np.ptp(mm)


@pytest.mark.parametrize(("obstructive_share", "effort_mm"), [(0, 0), (1, 0.5)])
def test_an_apnoea_is_a_pause_with_some_effort_that_ends_in_a_gasp(obstructive_share, effort_mm):
    sleeper = replace(BREATHING, apnoeas=Apnoeas(obstructive_share=obstructive_share, per_run=1e9))
    mm, seconds = chest_mm(sleeper, 1820), list(simulate(sleeper, 1800).truth())
    pauses = spells(seconds, "pause")[:-1]
    inside = [mm[(pause.start + 1) * RATE_HZ : pause.stop * RATE_HZ] for pause in pauses]
    gasps_mm = [mm[pause.stop * RATE_HZ :][: 4 * RATE_HZ].max() for pause in pauses]
    assert len(pauses) == pytest.approx(1800 / 43, rel=0.15)
    assert min(pause.stop - pause.start for pause in pauses) >= 10
    assert max(part.max() for part in inside) <= 0
    assert np.median([np.ptp(part) for part in inside]) == pytest.approx(effort_mm, rel=0.25)
    assert np.median(gasps_mm) == pytest.approx(6, rel=0.15)
    assert all(s.breath_bpm is None if s.state == "pause" else 10 <= s.breath_bpm <= 30 for s in seconds)


def test_the_heart_slows_in_an_apnoea_and_races_after_it():
    seconds = list(simulate(Sleeper(heart_variability=0, apnoeas=Apnoeas(heart_swing=0.4)), 900).truth())
    beats_s = np.concatenate([second.beats_s for second in seconds])
    ends_s = np.array([pause.stop for pause in spells(seconds, "pause")[:-1]])
    slow, fast = (
        np.interp(ends_s + after_s, beats_s[:-1], 60 / np.diff(beats_s)) / 62 for after_s in (0, 10)
    )
    assert [np.median(slow), np.median(fast)] == pytest.approx([0.85, 1.22], abs=0.04)


def test_the_apnoea_scene_has_runs_of_apnoeas_for_hours():
    seconds = list(Simulation(named_scene("apnoea")).truth())
    starts_s = np.array([pause.start for pause in spells(seconds, "pause")])
    assert {second.state for second in seconds} == {"still", "pause"}
    assert 35 < len(starts_s) / 4 < 75
    assert np.bincount(starts_s // 3600).min() > 20
    assert np.diff(starts_s).max() > 300


@pytest.mark.parametrize("opposed", [False, True])
def test_the_belly_lags_or_opposes_the_chest_in_a_bin_of_its_own(opposed):
    sleeper = replace(BREATHING, belly=Belly(depth=1.5, lag_s=0.5, opposed=opposed))
    chest, belly = chest_and_belly_mm(sleeper, 30)
    assert np.ptp(belly[10:] - (-1.5 if opposed else 1.5) * chest[:-10]) < 0.01
    assert np.ptp(chest - chest_mm(sleeper, 30)) < 0.01


def test_the_belly_opposes_the_chest_only_while_the_airway_is_closed():
    apnoeas = Apnoeas(first_s=20, obstructive_share=1)
    both = chest_and_belly_mm(replace(BREATHING, belly=Belly(lag_s=0), apnoeas=apnoeas), 30)
    assert np.corrcoef(both[:, : 20 * RATE_HZ])[0, 1] > 0.99
    assert np.corrcoef(both[:, 20 * RATE_HZ :])[0, 1] < -0.99
