import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.core.errors import InputError
from edge.hal.live.device import RadarError
from edge.hal.radars.xethru.driver import Model, XethruDriver
from edge.hal.radars.xethru.parser import Reply, Respiration, XethruParser, encode
from edge.simulator import Sleeper
from tests.support.chips import xethru as fake
from tests.support.rig import RigClock, run_daemon

PROFILE = np.array([0.5 - 0.25j, -0.125 + 1j, 0.0625j])
ACK = bytes.fromhex("7D 10 6D 7E")


class Bench:
    def __init__(self, pty, model="x4m200", **options):
        self.clock = RigClock()
        self.chip = fake.Xethru(pty, model, **options)
        self.clock.chips.append(self.chip)

    def connect(self, **keys):
        self.clock.caught_up.wait = lambda _: None  # there is no daemon to wait for
        keys.setdefault("model", Model(self.chip.model))
        return closing(XethruDriver(self.chip.pty.path, **keys).connect(self.clock))

    def read(self, device, seconds):
        captures, end_s = [], self.clock.now_s + seconds
        while self.clock.now_s < end_s:
            captures += device.read()
        return captures

    def profiles(self, device, seconds):
        return [capture for capture in self.read(device, seconds) if len(capture.samples)]

    def run(self, folder, seconds):
        radar = {"driver": "xethru", "port": self.chip.pty.path, "model": self.chip.model}
        return run_daemon(folder, self.clock, seconds, radar=radar)


@given(st.binary(min_size=1, max_size=40).filter(lambda p: p[0] != 0x50 and b"|||" not in p))
def test_escaping_agrees_with_the_fake_both_ways(payload):
    payload += b"\x7d\x7e\x7f"
    assert encode(payload) == fake.packet(payload)
    assert XethruParser().feed(fake.packet(payload)) == [Reply(payload)]


def test_a_check_that_is_a_flag_byte_is_escaped():
    assert encode(b"\x03") == bytes.fromhex("7D 03 7F 7E 7E")


def test_both_kinds_of_packet_share_the_stream():
    parser = XethruParser()
    wire = fake.profile_packet(0x7E7D, PROFILE) + ACK + fake.manual_packet(9, PROFILE)
    first, ack, second, breath = parser.feed(wire + fake.respiration_packet(0, 13, 1.5))
    assert (first.counter, second.counter, second.axis) == (0x7E7D, 9, None)
    assert first.profile().tolist() == second.profile().tolist() == PROFILE.tolist()
    assert (ack, breath) == (Reply(b"\x10"), Respiration(0, 13, 1.5))
    assert parser.bad_frames == parser.buffered == 0


def test_the_vendors_recording_decodes(recordings):
    data = (recordings / "native" / "xethru_baseband_iq_20170913_150437.dat").read_bytes()
    wire = b"".join(fake.bulk(b"\x50\x0c\0\0\0" + data[at : at + 456]) for at in range(0, len(data), 456))
    frames = XethruParser().feed(wire)
    assert [frame.counter for frame in frames] == list(range(1, 515))
    axis, floats = frames[0].axis, np.frombuffer(data, "<f4").reshape(514, -1)
    assert (axis.bin_m, axis.first_bin_m, axis.carrier_ghz) == pytest.approx((0.05144, 0.3343, 7.29), 1e-3)
    assert np.array_equal([frame.profile() for frame in frames], floats[:, 6:60] + 1j * floats[:, 60:])


@pytest.mark.parametrize("cut", [fake.profile_packet(1, PROFILE), fake.manual_packet(1, PROFILE), ACK])
def test_a_packet_cut_short_anywhere_does_not_cost_the_next(cut):
    good = fake.profile_packet(2, PROFILE)
    for length in range(1, len(cut)):
        parser = XethruParser()
        assert parser.feed(cut[:length] + good) == XethruParser().feed(good), length
        assert parser.bad_frames == 1


@pytest.mark.parametrize(
    "bad",
    [
        b"||||" + struct.pack("<IB", 2**31, 0) + b"\x50\x0c\0\0\0" + bytes(20),
        fake.manual_packet(1, np.array([np.nan + 0j])),
        fake.manual_packet(1, np.array([1e30 + 0j])),
        fake.profile_packet(1, PROFILE, first_bin_m=np.nan),
        fake.packet(b"\x50\x26\xfe\x75\x23\0"),
        bytes.fromhex("7D 10 6C 7E"),
        b"\x7d" + bytes(1000),
    ],
    ids=["length", "nan", "huge", "axis", "short respiration", "check", "endless"],
)
def test_a_bad_packet_is_counted_and_passed_over(bad):
    parser = XethruParser()
    assert parser.feed(bad + ACK) == [Reply(b"\x10")]
    assert parser.bad_frames == 1


@pytest.mark.parametrize(
    ("model", "packets"),
    [
        ("x4m200", ["7D21AD574E06EE7E", "7D41100C00000001000000217E", "7D20015C7E"]),
        ("x4m03", ["7D20124F7E", "7D501013000000012F7E", "7D5010100000000000A041CC7E"]),
    ],
)
def test_the_commands_are_the_vendors_bytes_in_order(pty, model, packets):
    bench = Bench(pty, model)
    with bench.connect(baud=921600, max_range_m=5.0) as device:
        assert bench.profiles(device, 0.5)[0].samples.shape[1] >= 89
    opening = ["7D01AEEAAAEE7C7E", "7D908000100E00737E", "7D20134E7E"]
    places = [bench.chip.heard.index(bytes.fromhex(packet)) for packet in opening + packets]
    assert places == sorted(places)
    assert not bench.chip.violations


@pytest.mark.parametrize(("model", "speed"), [("x4m200", 1.02), ("x4m03", 0.98)])
def test_the_daemon_reports_the_scene_although_the_clock_is_off(pty, tmp_path, model, speed):
    bench = Bench(pty, model, sleeper=Sleeper(heart_bpm=72, breath_bpm=15, distance_m=1.0), speed=speed)
    last = bench.run(tmp_path, 45)[-1]
    assert last["heart_bpm"] == pytest.approx(72, abs=2.5)
    assert last["breath_bpm"] == pytest.approx(15, abs=1.5)
    assert last["distance_m"] == pytest.approx(1.0, abs=0.1)
    claimed = {"heart_bpm": None, "breath_bpm": 21, "distance_m": 1.25, "present": True}
    assert last["radar"] == (claimed if model == "x4m200" else None)
    assert not bench.chip.violations


def test_a_module_that_reboots_is_configured_again(pty, tmp_path):
    bench = Bench(pty)
    bench.clock.at(4, bench.chip.reboot)
    readings = bench.run(tmp_path, 10)
    assert any("restarted" in (reading["fault"] or "") for reading in readings)
    assert readings[-1]["fault"] is None


@pytest.mark.parametrize(("state", "present"), [(1, True), (3, False), (4, None)])
def test_the_modules_rate_holds_only_while_it_sees_breathing(pty, state, present):
    bench = Bench(pty)
    bench.chip.state = state
    with bench.connect() as device:
        claims = [capture.claims for capture in bench.read(device, 0.2) if capture.claims]
    assert claims[-1] == {"breath_bpm": None, "distance_m": None, "present": present}


def test_the_gate_trims_the_bins_that_the_module_adds(pty):
    bench = Bench(pty)
    with bench.connect(min_range_m=0.6, max_range_m=1.2) as device:
        capture = bench.profiles(device, 0.2)[0]
    assert capture.signal.first_bin_m == pytest.approx(12 * fake.BIN_M)
    assert capture.samples.shape == (1, 12)


def test_lost_frames_are_counted_across_the_counters_wrap(pty):
    bench = Bench(pty)
    bench.chip.counter = 2**32 - 5
    bench.chip.line = lambda data: data[:100] if bench.chip.counter in (2**32 - 1, 0) else data
    with bench.connect() as device:
        assert [capture.lost for capture in bench.profiles(device, 1) if capture.lost] == [2]
        assert device.bad_frames == 1


def test_values_repeated_with_the_same_frame_number_are_not_published(pty):
    bench = Bench(pty)
    bench.chip.counter_step = 0
    with bench.connect() as device:
        assert len(bench.profiles(device, 1)) == 1


def test_a_bit_error_in_the_header_does_not_move_the_bins(pty):
    bench = Bench(pty)
    bench.chip.line = lambda data: data[:34] + b"\1" + data[35:] if bench.chip.counter == 5 else data
    with bench.connect() as device:
        assert len({capture.signal for capture in bench.profiles(device, 1)}) == 1
        assert device.bad_frames == 1


@pytest.mark.parametrize("model", ["x4m200", "x4m03"])
def test_closing_stops_the_module_and_it_is_found_again_at_the_raised_baud(pty, model):
    bench = Bench(pty, model)
    for _ in range(2):
        with bench.connect(baud=921600) as device:
            assert bench.profiles(device, 0.2)
        bench.clock.sleep(0.1)
        assert not bench.chip.streaming


def test_an_x4m200_runs_in_manual_mode_too(pty):
    bench = Bench(pty)
    with bench.connect(model=Model.X4M03) as device:
        assert bench.profiles(device, 0.2)[0].signal.rate_hz == 20


def test_a_module_that_is_booting_is_waited_for(pty):
    bench = Bench(pty)
    bench.chip.pong = fake.NOT_READY
    bench.clock.at(2, lambda: setattr(bench.chip, "pong", fake.READY))
    with bench.connect() as device:
        assert bench.profiles(device, 0.2)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("baud", 921600, "no XeThru module answers"),
        ("pong", fake.SAFE_MODE, "safe mode"),
        ("pong", fake.NOT_READY, "does not finish booting"),
        ("ignored", (0x21,), "did not answer the command to load"),
        ("model", "x4m03", "refused the command to load .*radar.model"),
    ],
)
def test_a_failed_handshake_names_its_cause_and_closes_the_port(pty, name, value, message):
    bench = Bench(pty)
    setattr(bench.chip, name, value)
    with pytest.raises(RadarError, match=message) as failure:
        bench.connect(model=Model.X4M200)
    links = [link.resolve() for link in Path("/proc/self/fd").iterdir()]
    assert links.count(pty.path.resolve()) == 1, failure


def test_the_handshake_gives_up_when_the_daemon_stops(pty):
    bench = Bench(pty)
    bench.chip.ignored = (0x01,)
    bench.clock.at(0.1, lambda: setattr(bench.clock, "stopping", True))
    with pytest.raises(RadarError, match="stopping"):
        bench.connect()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_range_m": 5.0}, "needs .* baud"),
        ({"baud": 57600}, "needs .* baud"),
        ({"min_range_m": 0.1}, "from 0.4 to 5"),
        ({"max_range_m": 6.0, "baud": 921600}, "from 0.4 to 5"),
        ({"min_range_m": 2.5}, "below"),
    ],
)
def test_settings_that_cannot_work_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        XethruDriver(tmp_path, **keys)


@pytest.mark.parametrize(("model", "max_range_m"), [("x4m200", 3.6), ("x4m03", 3.3)])
def test_the_widest_gate_that_is_allowed_fits_the_line(pty, model, max_range_m):
    bench = Bench(pty, model, speed=1.02)
    with bench.connect(max_range_m=max_range_m) as device:
        assert bench.profiles(device, 0.2)
    assert not bench.chip.violations
    with pytest.raises(InputError):
        bench.connect(max_range_m=max_range_m + 0.1)
