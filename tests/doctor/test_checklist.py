import signal
import socket
import subprocess
import sys

import numpy as np
import pytest

from edge.cli import main
from edge.core.types import Block, Gap, Kind, Signal
from edge.doctor.aiming import watch
from edge.doctor.checklist import Checklist
from edge.doctor.probe import Probe
from edge.doctor.signal_checks import judge
from edge.hal.live.acquisition import Status
from edge.mqtt import broker as settings
from edge.mqtt.connection import probe
from edge.service import config
from edge.simulator import Simulation, named_scene
from tests.support.broker import HOST, Broker, Subscriber, free_port
from tests.support.clock import FakeClock
from tests.support.daemon import MAIN, write_config
from tests.support.rig import Pty, RigClock
from tests.support.store import mqtt_output
from tests.support.waiting import PATIENCE_S

FAST = {"driver": "simulator", "speed": 1e6}
IQ = Signal(Kind.IQ, 50.0)


def checked(folder, seconds=1, clock=None, radar=FAST, **tables):
    found = []
    Checklist(found.append).run(write_config(folder, radar=radar, **tables), seconds, clock or FakeClock())
    assert all(finding.remedy for finding in found if finding.level != "ok")
    return {finding.topic: finding for finding in reversed(found)}


def run(folder, items, status=None):
    heard = Probe(config.load(write_config(folder, radar=FAST)))
    seconds = [second for item in items for second in heard.push(item)]
    return {finding.topic: finding for finding in judge(heard, status)}, seconds


def echo(seconds, scene="rest"):
    simulation = Simulation(named_scene(scene, kind=Kind.IQ, rate_hz=50, duration_s=seconds))
    return np.concatenate([block.samples for block in simulation.blocks()])


@pytest.fixture
def line(tmp_path):
    pty = Pty(tmp_path / "radar")
    yield pty
    pty.unplug()


def over_serial(folder, pty, lines, seconds):
    clock, sent = RigClock(), [0]

    def send(now_s):
        due = int(now_s * 50)
        pty.send(b"".join(lines[sent[0] : due]))
        sent[0] = due

    clock.chips.append(send)
    return checked(folder, seconds, clock, {"driver": "serial-text", "port": pty.path})


def test_a_sound_serial_radar_passes(tmp_path, line):
    found = over_serial(tmp_path, line, [b"%.5f,%.5f\n" % (z.real, z.imag) for z in echo(60)], 14)
    assert {finding.level for finding in found.values()} == {"ok"}
    assert float(found["sample rate"].text.split()[0]) == pytest.approx(50, rel=0.01)
    assert "a person is seen" in found["signal"].text


@pytest.mark.parametrize(("sent", "cause"), [(b"", "silent"), (b"\xfe\x80?\n", "be read")])
def test_a_faulty_serial_radar_fails_with_its_reason(tmp_path, line, sent, cause):
    found = over_serial(tmp_path, line, [sent] * 3000, 8)
    assert found["radar"].level == "failed"
    assert cause in found["radar"].text


def test_a_missing_port_or_library_is_not_opened(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "serial", None)
    found = checked(tmp_path, radar={"driver": "serial-text", "port": "gone"})
    assert [found[topic].level for topic in ("libraries", "port", "radar")] == ["failed", "failed", "warning"]
    assert "pip install pyserial" in found["libraries"].remedy


def test_the_gpio_library_is_checked_only_for_a_radar_with_pins(tmp_path, monkeypatch):
    ads1256 = {"driver": "ads1256", "spi": "gone"}
    monkeypatch.setitem(sys.modules, "RPi.GPIO", None)
    missing = checked(tmp_path, radar=ads1256)["gpio"]
    assert missing.level == "failed"
    assert "vitald[pi]" in missing.remedy
    assert "gpio" not in checked(tmp_path, radar=ads1256 | {"driver": "mcp3208"})
    monkeypatch.setitem(sys.modules, "RPi.GPIO", object())
    assert checked(tmp_path, radar=ads1256)["gpio"].level == "ok"


def test_a_slow_replay_does_not_keep_the_doctor(tmp_path):
    clock = FakeClock()
    checked(tmp_path, 20, clock, FAST | {"speed": 0.01})
    assert clock.now_s < 40


@pytest.mark.parametrize(
    ("samples", "level", "text"),
    [
        (lambda: np.ones(700, complex), "failed", "flat"),
        (
            lambda: np.clip(9 * np.exp(0.06j * np.arange(700)).view(float), -7, 7).view(complex),
            "failed",
            "saturated",
        ),
        (lambda: echo(14, "empty"), "warning", "only noise"),
        (lambda: echo(3), "warning", "too little"),
    ],
)
def test_signal_levels(tmp_path, samples, level, text):
    finding = run(tmp_path, [Block(IQ, samples())])[0]["signal"]
    assert (finding.level, text in finding.text, bool(finding.remedy)) == (level, True, True)


@pytest.mark.parametrize(
    ("nominal_hz", "bad_frames", "gap_s", "dropped", "levels", "remedy"),
    [
        (49.5, 1, 0, 0, ["ok", "ok"], ""),
        (55, 9, 0, 0, ["warning", "warning"], "short wires"),
        (None, 0, 1, 50, ["ok", "failed"], "fell behind"),
    ],
)
def test_timing_and_losses(tmp_path, nominal_hz, bad_frames, gap_s, dropped, levels, remedy):
    status = Status(50, nominal_hz, None, 0, bad_frames, gap_s, dropped)
    found, _ = run(tmp_path, [Block(IQ, echo(2)), Gap(gap_s)], status)
    assert [found["sample rate"].level, found["frames"].level] == levels
    assert remedy in found["frames"].remedy


@pytest.mark.parametrize("rate_hz", [8, 50])
def test_each_bar_follows_its_own_motion(tmp_path, rate_hz):
    def strength(breath_rad, heart_rad):
        t_s = np.arange(12 * rate_hz) / rate_hz
        phase = np.random.default_rng(1).normal(0, 1e-3, len(t_s))
        phase += breath_rad * np.sin(2 * np.pi * 0.3 * t_s) + heart_rad * np.sin(2 * np.pi * 1.5 * t_s)
        return np.array(run(tmp_path, [Block(Signal(Kind.PHASE, rate_hz), phase)])[1][-1][1])

    assert max(strength(0, 0)) < 3
    assert strength(0.2, 0.02) - strength(0.1, 0.02) == pytest.approx([6, 0], abs=1)
    assert strength(0.1, 0.04) - strength(0.1, 0.02) == pytest.approx([0, 6], abs=1)


def test_the_broker_check_leaves_a_running_daemon_alone(tmp_path):
    with (
        Broker() as broker,
        Subscriber(broker) as subscriber,
        mqtt_output(settings.Broker(**broker.table)) as daemon,
    ):
        subscriber.wait_for("online")
        level = "ok" if broker.is_mosquitto else "warning"  # amqtt lacks MQTT 5
        assert checked(tmp_path, mqtt=broker.table)["broker"].level == level
        daemon.write({"target": 0})
        subscriber.wait_for_readings(1)
        assert subscriber.availability() == ["online"]


def test_a_broker_that_refuses_is_absent_or_is_silent(tmp_path):
    with Broker(anonymous=False) as broker:
        refused = checked(tmp_path, mqtt=broker.table)["broker"]
    absent = checked(tmp_path, mqtt={"host": HOST, "port": free_port()})["broker"]
    assert (refused.level, absent.level) == ("failed", "failed")
    assert "host and port" in absent.remedy
    if broker.is_mosquitto:
        assert "allow_anonymous" in refused.remedy
    with socket.create_server((HOST, 0)) as silent, pytest.raises(TimeoutError):
        probe(settings.Broker(*silent.getsockname()), patience_s=0.1)


@pytest.mark.parametrize(
    ("radar", "status", "text"),
    [
        (FAST | {"kind": "profile"}, 0, "a person is seen at 0.8"),
        (FAST | {"scene": "empty"}, 0, "1 warning, 0 failed"),
        ({"driver": "replay", "file": "gone.csv"}, 1, "remedy: check the path"),
        ({"driver": "simulater"}, 1, 'remedy: did you mean "simulator"?'),
    ],
)
def test_exit_status(tmp_path, capsys, radar, status, text):
    assert main(["doctor", "--config", str(write_config(tmp_path, radar=radar))]) == status
    assert text in capsys.readouterr().out


def test_without_a_configuration_it_only_lists(capsys):
    assert main(["doctor"]) == 0
    assert capsys.readouterr().out.startswith("serial")
    assert main(["doctor", "--watch"]) == 2
    assert "--config" in capsys.readouterr().err


def test_watch_shows_bars_and_rates_until_ctrl_c(tmp_path):
    path = write_config(tmp_path, radar=FAST | {"speed": 100})
    argv = [sys.executable, "-c", MAIN, "doctor", "--config", path, "--watch"]
    with subprocess.Popen(argv, stdout=subprocess.PIPE, text=True) as child:
        try:
            cells = next(line for line in child.stdout if line.startswith("0:00:25")).split()
            child.send_signal(signal.SIGINT)
            assert child.wait(PATIENCE_S) == 0
        finally:
            child.kill()
    assert (cells[1], cells[3][:3], cells[7][:2]) == ("still", "[##", "[#")
    assert [float(cells[6]), float(cells[10])] == pytest.approx([14, 63], abs=3)


def test_a_second_person_is_named(tmp_path):
    blocks = list(Simulation(named_scene("couple", rate_hz=20, duration_s=40)).blocks(8))
    found, _ = run(tmp_path, blocks)
    assert "at 0.80 m" in found["signal"].text
    assert found["people"].text == "a second person is seen at 1.20 m"
    *_, first, second = watch(blocks, config.load(write_config(tmp_path, radar=FAST)))
    assert ("person 2" in first, "person 2" in second) == (False, True)
