"""The prepared input: the signal itself, and each way of choosing it."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import periodogram

from edge import api
from edge.cli import main
from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Chest
from edge.methods import registry
from edge.methods.fading import FadingMean
from edge.methods.prepared import Preparer
from edge.methods.scheduler.dispatch import Inline
from edge.methods.scheduler.worker import Worker
from edge.service import config
from edge.service.daemon import Daemon
from edge.simulator import Radar, Scene, Simulation, Sleeper
from edge.vitals.pipeline import Pipeline
from tests.support.clock import FakeClock
from tests.support.daemon import write_config

T_S = np.arange(45 * 50) / 50
HEART_BPM = 81
TURNS = 2 * np.pi * T_S / 60
NOISE = 0.002 * np.random.default_rng(0).normal(size=len(T_S))
BREATH = sum(4 * 0.5**k * np.sin((k + 1) * 16 * TURNS + k) for k in range(4))
BURSTS = 0.03 * np.sin(2 * np.pi * 13.3 * T_S) * np.exp(-(((T_S * HEART_BPM / 60 % 1 - 0.5) / 0.1) ** 2))


def prepared(phase_rad, bandwidth_hz=25.0):
    chests = [Chest(t_s, second, bandwidth_hz) for t_s, second in enumerate(phase_rad.reshape(-1, 50), 1)]
    preparer = Preparer(chests[0])
    return np.concatenate([preparer.update(chest).phase_rad for chest in chests])


def strongest_bpm(samples):
    hz, power = periodogram(samples[-1500:], 50, "hann", 8192)
    return 60 * hz[power.argmax()]


def test_a_heart_that_only_vibrates_becomes_the_strongest_line():
    assert strongest_bpm(prepared(BREATH + BURSTS + NOISE)) == pytest.approx(HEART_BPM, abs=1)


@pytest.mark.parametrize("bandwidth_hz", [2.5, 5, 25])
def test_so_does_a_smooth_pulse_at_any_frame_rate(bandwidth_hz):
    chest = 4 * np.sin(14 * TURNS) + 0.1 * np.sin(HEART_BPM * TURNS) + NOISE
    assert strongest_bpm(prepared(chest, bandwidth_hz)) == pytest.approx(HEART_BPM, abs=1)


def test_scale_sign_and_offset_do_not_matter():
    chest = BREATH + BURSTS + NOISE
    np.testing.assert_allclose(prepared(7 - 1000 * chest)[500:], prepared(chest)[500:], atol=1e-4)


def test_a_twitch_is_no_larger_than_the_beats():
    wave = prepared(BREATH + BURSTS + NOISE + 3.0 * (T_S > 30))
    assert np.abs(wave[1500:]).max() < 3 * np.abs(wave[500:1500]).max()


def test_a_flat_signal_stays_finite():
    assert np.isfinite(prepared(np.full(len(T_S), 3.0))).all()


def test_the_echo_and_the_bins_carry_the_same_wave():
    phase_rad = (BREATH + BURSTS).reshape(-1, 50)
    echoes = np.exp(1j * phase_rad)
    chests = [
        Chest(1, *each[:1], 25, iq=each[1], bins=np.outer(each[1], [1, 2]))
        for each in zip(phase_rad, echoes, strict=True)
    ]
    *_, last = map(Preparer(chests[0]).update, chests)
    assert last.phase_rad.any()
    np.testing.assert_allclose(np.angle(last.iq), last.phase_rad)
    np.testing.assert_allclose(np.angle(last.bins), last.phase_rad[:, None])


def test_beat_times_are_corrected_for_the_delay():
    simulation = Simulation(Scene(sleepers=(Sleeper(heart_bpm=70),), radar=Radar(rate_hz=100), duration_s=50))
    true_s = np.array([beat_s for truth in simulation.truth() for beat_s in truth.beats_s])
    readings = Pipeline(SUBJECTS["adult"], "fir-rls", input="prepared").run(simulation.blocks(10))
    found_s = np.array([beat_s for reading in readings for beat_s in reading.beats_s])
    assert len(found_s) > 20
    assert np.median(np.abs(found_s[:, None] - true_s).min(axis=1)) < 0.1


def test_the_fading_mean_is_a_weighted_average():
    rows, mean = np.random.default_rng(1).normal(size=(6, 3)), FadingMean(0.7)
    *_, last = map(mean.add, rows)
    np.testing.assert_allclose(last, np.average(rows, axis=0, weights=0.7 ** np.arange(6)[::-1]))


@pytest.mark.parametrize(("input", "right"), [("raw", False), ("prepared", True)])
def test_the_choice_reaches_every_method(tmp_path, capsys, input, right):
    chest = BREATH + BURSTS + NOISE
    np.save(file := tmp_path / "chest.npy", chest)

    def last_row(command, *words):
        assert main([command, str(file), "--rate", "50", "--format", "jsonl", "--input", input, *words]) == 0
        return json.loads(capsys.readouterr().out.splitlines()[-1])

    row = last_row("analyze", "--method", "za-slms", "--also", "za-slms")
    assert (abs((row["heart_bpm"] or 0) - HEART_BPM) < 2) == right
    assert row["methods"]["za-slms"]["heart_bpm"] == row["heart_bpm"]
    assert api.analyze(chest, rate_hz=50, method="za-slms", input=input)[-1].heart_bpm == row["heart_bpm"]
    assert (abs((last_row("compare", "--methods", "za-slms")["median_bpm"] or 0) - HEART_BPM) < 2) == right


def test_an_unknown_input_is_refused(tmp_path):
    with pytest.raises(InputError, match="choose from raw, prepared"):
        api.Stream(50, input="cooked")
    with pytest.raises(InputError, match="prepared"):
        config.load(write_config(tmp_path, radar={"driver": "simulator"}, input="cooked"))


def test_the_daemon_gives_it_to_the_main_and_the_further_methods(tmp_path, monkeypatch):
    swings_rad = {}

    def listener(name):
        def estimate(window):
            swings_rad[name] = np.ptp(window.phase_rad)
            return api.Result()

        return registry.Entry("", lambda _: SimpleNamespace(window_s=8, hop_s=1, estimate=estimate))

    for name in ("first", "second"):
        monkeypatch.setitem(registry.METHODS, name, listener(name))
    monkeypatch.setattr(Worker, "offer", lambda _, *args: Inline().offer(*args))
    np.save(file := tmp_path / "chest.npy", BREATH + BURSTS + NOISE)
    radar = {"driver": "replay", "file": file, "rate_hz": 50}
    settings = {"method": "first", "input": "prepared", "scheduler": {"methods": ["second"]}}
    Daemon(config.load(write_config(tmp_path, radar=radar, **settings)), FakeClock()).run()
    assert 0 < swings_rad["first"] == swings_rad["second"] < np.ptp(BREATH) / 10
