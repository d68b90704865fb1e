"""The ADC drivers, against fake chips on a fake bus."""

import math
import random
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.core.errors import InputError
from edge.hal.live.device import RadarError
from edge.hal.radars.adc import sampler
from edge.hal.radars.adc.track import Track
from edge.service import config
from edge.service.drivers import driver_class
from edge.simulator import Sleeper
from tests.support.chips import adc, buses
from tests.support.clock import FakeClock
from tests.support.daemon import write_config
from tests.support.rig import RigClock, run_daemon

NAMES = ("mcp3008", "mcp3208", "ads1256")
STEADY = Sleeper(heart_bpm=66, breath_bpm=16, heart_variability=0, breath_variability=0)


class BusyClock(FakeClock):
    """Wakes a little late, and now and then by a whole turn of another thread."""

    def __init__(self):
        super().__init__()
        self._chance = random.Random(1)

    def sleep(self, duration_s):
        late_s = 0.005 if self._chance.random() < 0.01 else 1e-4 * self._chance.random()
        super().sleep(max(duration_s, 0) + late_s)


def attach(board, name, level, **options):
    if name == "ads1256":
        return adc.Ads1256(board, level, **options)
    return adc.Mcp(board, 10 if name == "mcp3008" else 12, level)


def tone(hz, hum_hz=0.0):
    def level(channel, time_s):
        turn = math.cos(2 * math.pi * hz * time_s - channel * math.pi / 2)
        return 0.5 + 0.2 * turn + 0.1 * math.sin(2 * math.pi * hum_hz * time_s)

    return level


def capture(board, name, seconds, **keys):
    captures, end_s = [], board.clock.now_s + seconds
    with closing(driver_class(name)(**keys).connect(board.clock)) as device:
        while board.clock.now_s < end_s:
            captures += device.read()
    return captures, device.bad_frames


def tone_error(captures, name, hz, smoothing=(1,)):
    """Each sample's distance from the tone at its stated time, in radii."""
    times_s = np.concatenate([c.time_s - np.arange(len(c.samples))[::-1] / 100 for c in captures])
    iq = np.concatenate([c.samples for c in captures])
    iq = iq / 0.4 if name == "ads1256" else (iq - 0.5 - 0.5j) / 0.2
    return np.abs(np.convolve(iq - np.exp(2j * np.pi * hz * times_s), smoothing, "valid"))


@pytest.fixture
def board(monkeypatch):
    board = buses.install(monkeypatch, FakeClock())
    yield board
    assert board.violations == []
    assert not (board.open_spi or board.inputs or board.outputs)


@pytest.mark.parametrize(
    ("name", "keys", "module", "chip"),
    [
        ("mcp3008", {}, {"hum": 0.3}, {}),
        ("mcp3208", {"single_channel": True, "i_channel": 1}, {"carrier_ghz": 5.8}, {}),
        ("mcp3208", {"highpass_hz": 3.0}, {"highpass_hz": 3.0, "carrier_ghz": 10.5}, {}),
        ("ads1256", {}, {}, {"crystal": 0.98}),
    ],
)
def test_the_daemon_reports_the_scenes_rates(board, tmp_path, name, keys, module, chip):
    board.clock = RigClock()
    attach(board, name, adc.module(35, sleepers=(STEADY,), **module), **chip)
    readings = run_daemon(tmp_path, board.clock, 35, radar={"driver": name, **keys})
    assert not any(reading["fault"] for reading in readings)
    assert np.median([reading["heart_bpm"] for reading in readings[-5:]]) == pytest.approx(66, abs=0.7)
    assert np.median([reading["breath_bpm"] for reading in readings[-5:]]) == pytest.approx(16, abs=0.5)


@pytest.mark.parametrize("name", NAMES)
def test_i_and_q_are_given_for_the_same_instant(board, name):
    attach(board, name, tone(3))  # uncorrected, the ADS1256's 3 ms would be an error of 0.06
    captures, bad = capture(board, name, 2)
    assert tone_error(captures, name, 3).max() < 0.012
    assert bad == 0
    assert all(c.exact and not c.lost and not c.unusable for c in captures)


@pytest.mark.parametrize("name", NAMES[1:])
@pytest.mark.parametrize("hum_hz", [49.9, 60.1, 100, 120])
def test_hum_and_late_turns_together_leave_the_signal_clean(board, name, hum_hz):
    board.clock = BusyClock()
    attach(board, name, tone(1, hum_hz))
    to_15_hz = np.hanning(9) / 4
    errors = tone_error(capture(board, name, 2)[0], name, 1, to_15_hz)[40:]
    assert len(errors) > 140
    assert np.sqrt(np.mean(errors**2)) < 0.01  # the hum is 0.5, and unfitted leaves 0.016 to 0.11


def test_an_ads1256_that_is_read_late_does_not_swap_i_and_q(board):
    board.clock = BusyClock()
    attach(board, "ads1256", tone(0.1))
    captures, outliers = capture(board, "ads1256", 3)
    assert outliers == 0
    assert tone_error(captures, "ads1256", 0.1).max() < 0.001


@pytest.mark.parametrize("stall_s", [0.08, 0.6, 5])
def test_a_stalled_thread_keeps_signal_time_true(board, stall_s):
    board.clock = clock = RigClock()
    attach(board, "mcp3208", tone(1))
    clock.at(1.1, lambda: clock.sleep(stall_s))
    captures, _ = capture(board, "mcp3208", 2 + stall_s)
    assert tone_error(captures, "mcp3208", 1).max() < 0.05
    lost_s = sum(c.lost for c in captures) / 100
    assert lost_s == (pytest.approx(stall_s, abs=0.03) if stall_s > 0.15 else 0)


@pytest.mark.parametrize("code", [-(2**23), -(2**23) + 1, -1, 1, 2**23 - 1])
def test_negative_readings_are_kept(board, code):
    levels = [0.5 + code / 2**24, 0.25]
    attach(board, "ads1256", lambda channel, _: levels[channel])
    samples = capture(board, "ads1256", 0.3)[0][0].samples * (2**23 - 1)
    assert samples == pytest.approx(code - 2**22 * 1j, abs=0.01)


@pytest.mark.parametrize("name", NAMES)
def test_spikes_are_rejected_and_counted(board, name):
    clean, due_s = tone(1), [1.5, 1.1, 0.7]

    def spiky(channel, time_s):
        if due_s and time_s > due_s[-1] and channel == 0:
            due_s.pop()
            return 0.0
        return clean(channel, time_s)

    attach(board, name, spiky)
    captures, bad = capture(board, name, 2)
    assert bad == 3
    assert tone_error(captures, name, 1).max() < 0.01


def test_each_reading_eight_times_in_a_row_is_a_fault(board):
    attach(board, "ads1256", tone(1)).repeats = 8
    with pytest.raises(RadarError, match="repeats its readings; "):
        capture(board, "ads1256", 1)


@pytest.mark.parametrize("miso", [lambda: 0xFF, lambda chance=random.Random(0): chance.randrange(256)])  # noqa: B008
def test_an_absent_mcp_is_told_by_its_null_bit(board, miso):
    attach(board, "mcp3008", tone(1)).miso = miso
    with pytest.raises(RadarError, match=r"no ADC answers on /dev/spidev0\.0; "):
        capture(board, "mcp3008", 1)


@pytest.mark.parametrize(
    ("fault", "keys", "message"),
    [
        ({"present": False}, {}, "no ADS1256 answers.*ID 0"),
        ({}, {"cs_pin": 5}, "radar.cs_pin"),
        ({"halted": True}, {}, "never signals data ready on GPIO 17; "),
    ],
)
def test_an_ads1256_that_cannot_start_says_why(board, fault, keys, message):
    vars(attach(board, "ads1256", tone(1))).update(fault)
    with pytest.raises(RadarError, match=message):
        capture(board, "ads1256", 1, **keys)


def test_the_daemon_sets_up_an_ads1256_again_after_a_dip_in_its_supply(board, tmp_path):
    board.clock = RigClock()
    board.clock.at(2, attach(board, "ads1256", adc.module(8)).reset)
    faults = [r["fault"] for r in run_daemon(tmp_path, board.clock, 8, radar={"driver": "ads1256"})]
    assert any(fault and "ADS1256" in fault for fault in faults)
    assert faults[-1] is None


@pytest.mark.parametrize(
    ("level", "reason"),
    [
        (lambda *_: 0.0, sampler.EMPTY),
        (lambda *_: 0.4, sampler.FLAT),
        (lambda channel, time_s: 0.5 + 2 * math.sin(6 * time_s + channel), sampler.CLIPPED),
    ],
)
def test_a_dead_or_overdriven_input_is_unusable(board, level, reason):
    attach(board, "mcp3008", level)
    assert capture(board, "mcp3008", 4)[0][-1].unusable == reason


@pytest.mark.parametrize("name", NAMES)
def test_any_input_can_be_the_single_channel(board, name):
    attach(board, name, lambda channel, time_s: tone(1)(0, time_s + 0.1) if channel == 6 else 0.5)
    captures, _ = capture(board, name, 1.3, single_channel=True, i_channel=6)
    samples = np.concatenate([c.samples for c in captures])
    assert np.ptp(samples.real) == pytest.approx(0.8 if name == "ads1256" else 0.4, abs=0.01)
    assert not samples.imag.any()


@settings(max_examples=30)
@given(st.lists(st.lists(st.tuples(st.floats(1e-5, 1), st.integers(0, 4095)), max_size=50), max_size=4))
def test_a_track_is_finite_or_missing_whatever_the_timing(batches):
    track, time_s = Track(), 0.0
    for batch in batches:
        before_s = track.until_s
        track.extend([(time_s := time_s + step_s, code) for step_s, code in batch])
        assert before_s <= track.until_s <= time_s
        if track.until_s > 0:
            assert not np.isinf(track.at(np.linspace(0, time_s, 50))).any()
            assert np.isnan(track.at(np.array([time_s + 1]))).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"driver": "mcp3008", "i_channel": 1}, "both 1; .*single_channel"),
        ({"driver": "mcp3208", "q_channel": 8}, "from 0 to 7"),
        ({"driver": "ads1256", "cs_pin": 8}, "radar.cs_pin = 8"),
        ({"driver": "ads1256", "cs_pin": 17}, "radar.cs_pin = 17"),
        ({"driver": "ads1256", "drdy_pin": 18}, "radar.drdy_pin = 18"),
    ],
)
def test_impossible_wiring_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        config.load(write_config(tmp_path, radar=keys))
