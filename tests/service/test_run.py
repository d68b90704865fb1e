"""`vitald run` as its users meet it: a child process, a real broker and a subscriber."""

import json
import os
import signal
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from edge.cli import main
from edge.service import config
from edge.service.daemon import Daemon
from tests.support.broker import HOST, Broker, Subscriber, free_port
from tests.support.clock import FakeClock
from tests.support.daemon import RunningDaemon, write_config
from tests.support.waiting import wait_until

HEART_BPM, BREATH_BPM = 66, 14
DAEMON_KEYS = ("time", "boot_id", "seq")
ENDLESS = {"driver": "simulator", "speed": 50}


@pytest.fixture
def broker():
    with Broker() as broker:
        yield broker


def simulate(file, seconds):
    rates = ["--heart-bpm", str(HEART_BPM), "--breath-bpm", str(BREATH_BPM)]
    options = ["--kind", "phase", "--rate", "50", "--carrier-ghz", "77", "--seconds", str(seconds)]
    assert main(["simulate", str(file), *options, *rates]) == 0
    return file


@pytest.fixture
def night(tmp_path):
    return simulate(tmp_path / "night.npy", 1800)


@pytest.fixture
def minute(tmp_path, capsys):
    """The `[radar]` table that replays a simulated minute at once."""
    file = simulate(tmp_path / "minute.npy", 60)
    capsys.readouterr()
    return replay(file, rate_hz=50, speed=1e6)


def replay(file, **keys):
    return {"driver": "replay", "file": file, "carrier_ghz": 77, **keys}


def analyze(capsys, *arguments):
    assert main(["analyze", *map(str, arguments), "--carrier-ghz", "77", "--format", "jsonl"]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def bare(readings):
    return [{key: reading[key] for key in reading if key not in DAEMON_KEYS} for reading in readings]


def median(readings, key):
    rates = [reading[key] for reading in readings if reading[key] is not None]
    assert len(rates) > len(readings) / 2
    return np.median(rates)


def test_replay_gives_the_right_rates_then_offline_after_kill_9(tmp_path, night, broker):
    radar = replay(night, rate_hz=50, speed=60)
    with Subscriber(broker) as subscriber, RunningDaemon(tmp_path, radar=radar, mqtt=broker.table) as daemon:
        subscriber.wait_for_readings(60)
        assert subscriber.availability() == ["online"]
        daemon.process.kill()
        subscriber.wait_for("offline")
    assert daemon.status() == -signal.SIGKILL
    assert median(subscriber.readings()[30:], "heart_bpm") == pytest.approx(HEART_BPM, abs=2)
    assert median(subscriber.readings()[30:], "breath_bpm") == pytest.approx(BREATH_BPM, abs=1)
    with Subscriber(broker) as late:
        late.wait_for("offline")
    assert not late.readings()


def test_a_real_recording_arrives_whole_and_agrees_with_its_ecg(tmp_path, recordings, broker, capsys):
    file = recordings / "ti" / "s01.csv"
    expected = analyze(capsys, file)
    radar = replay(file, speed=1e6)
    with Subscriber(broker) as subscriber, RunningDaemon(tmp_path, radar=radar, mqtt=broker.table) as daemon:
        assert daemon.status() == 0
        subscriber.wait_for("offline")
    assert bare(subscriber.readings()) == expected
    ecg_bpm = 60 / np.median(np.diff(np.loadtxt(file.with_suffix(".beats.txt"))))
    assert median(subscriber.readings()[30:], "heart_bpm") == pytest.approx(ecg_bpm, abs=3)


def test_a_fast_replay_ends_by_itself_with_everything_delivered(tmp_path, minute, broker, capsys):
    with Subscriber(broker) as subscriber, RunningDaemon(tmp_path, radar=minute, mqtt=broker.table) as daemon:
        assert daemon.status() == 0
        subscriber.wait_for("offline")
    readings = subscriber.readings()
    assert readings == daemon.readings()
    assert bare(readings) == analyze(capsys, minute["file"], "--rate", 50)
    assert [reading["seq"] for reading in readings] == list(range(60))
    assert len({reading["boot_id"] for reading in readings}) == 1
    assert datetime.fromisoformat(readings[0]["time"]).utcoffset() == timedelta(0)
    assert {message.topic for message in subscriber.messages} == {
        "vitald/bed1/availability",
        "vitald/bed1/health",
        "vitald/bed1/history",
        "vitald/bed1/reading",
    }


def test_gaps_replay_as_they_are_analysed_and_each_run_has_its_own_id(tmp_path, minute, capsys):
    rows = np.column_stack([np.arange(3000) / 50, np.load(minute["file"])])
    rows[1010:, 0] += 0.5
    rows[2020:, 0] += 7.3
    np.savetxt(tmp_path / "gaps.csv", rows, delimiter=",", header="time_s,phase_rad", comments="")
    path = write_config(tmp_path, radar=replay("gaps.csv", speed=1e6))
    runs = []
    for _ in range(2):
        assert main(["run", "--config", str(path), "--format", "jsonl"]) == 0
        runs.append([json.loads(line) for line in capsys.readouterr().out.splitlines()])
    assert bare(runs[0]) == analyze(capsys, tmp_path / "gaps.csv")
    assert "fault" in {reading["state"] for reading in runs[0]}
    assert runs[0][0]["boot_id"] != runs[1][0]["boot_id"]


def test_sigterm_delivers_the_last_reading_and_offline(tmp_path, broker):
    with (
        Subscriber(broker) as subscriber,
        RunningDaemon(tmp_path, radar=ENDLESS, mqtt=broker.table) as daemon,
    ):
        subscriber.wait_for_readings(3)
        daemon.process.terminate()
        assert daemon.status() == 0
        subscriber.wait_for("offline")
    assert subscriber.readings() == daemon.readings()
    assert all(reading["simulated"] for reading in subscriber.readings())
    assert subscriber.availability() == ["online", "offline"]


def test_sigint_ends_a_sleep_that_would_last_minutes(tmp_path, minute):
    with RunningDaemon(tmp_path, radar=minute | {"speed": 0.001, "rate_hz": 8}) as daemon:
        daemon.wait_for_log("measuring")
        daemon.process.send_signal(signal.SIGINT)
        assert daemon.status() == 0
    assert daemon.log().splitlines()[1:] == ["vitald: stopped on request"]


def test_sigterm_breaks_into_a_source_that_will_not_open(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with RunningDaemon(tmp_path, radar=replay(pipe)) as daemon:
        writer = wait_until(lambda: open_for_writing(pipe), "the daemon to open the pipe")
        daemon.process.terminate()
        assert daemon.status() == 0
        os.close(writer)


def open_for_writing(pipe):
    try:
        return os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)
    except OSError:  # it has no reader yet
        return None


def test_it_needs_neither_a_broker_nor_scipy(tmp_path, minute):
    no_scipy = "import sys; sys.modules['scipy'] = None"
    closed = {"host": HOST, "port": free_port()}
    with RunningDaemon(tmp_path, prelude=no_scipy, radar=minute, mqtt=closed) as daemon:
        assert daemon.status() == 0
    assert len(daemon.readings()) == 60
    assert daemon.log().count("MQTT broker") == 1


def test_a_stalled_broker_holds_up_neither_measuring_nor_stopping(tmp_path, broker):
    impatient = "from edge.mqtt import publisher; publisher.CLOSE_S = 0.1"
    with RunningDaemon(tmp_path, prelude=impatient, radar=ENDLESS, mqtt=broker.table) as daemon:
        daemon.wait_for_log("connected")
        broker.stall()
        daemon.wait_for_readings(len(daemon.readings()) + 10)
        daemon.process.terminate()
        assert daemon.status() == 0
    broker.resume()
    with Subscriber(broker) as subscriber:
        subscriber.wait_for("offline")


def test_a_restarted_broker_hears_online_again_and_nothing_stale(tmp_path, broker):
    with RunningDaemon(tmp_path, radar=ENDLESS, mqtt=broker.table) as daemon:
        daemon.wait_for_log("connected")
        broker.stop()
        daemon.wait_for_log("measuring goes on")
        daemon.wait_for_readings(len(daemon.readings()) + 1)
        stale = len(daemon.readings())
        daemon.wait_for_readings(stale + 10)
        broker.start()
        with Subscriber(broker) as subscriber:
            subscriber.wait_for("online")
            subscriber.wait_for_readings(1)
    assert subscriber.readings()[0]["seq"] >= stale
    assert daemon.log().count("measuring goes on") == 1


@pytest.mark.parametrize(
    ("radar", "message"),
    [
        ({"file": "none.csv"}, "no such file"),
        ({"rate_hz": None}, "state it with radar.rate_hz"),
        ({"sped": 2}, 'did you mean "speed"?'),
    ],
)
def test_bad_input_is_one_message_and_status_2(tmp_path, minute, capsys, radar, message):
    radar = {key: value for key, value in (minute | radar).items() if value is not None}
    assert main(["run", "--config", str(write_config(tmp_path, radar=radar)), "--format", "table"]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert message in err and err.count("\n") == 1


def test_the_demo_tells_its_story_by_the_given_clock_and_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path / "state"))
    monkeypatch.chdir(tmp_path)
    clock, readings = FakeClock(), []
    demo = config.load(Path(__file__).resolve().parents[2] / "examples" / "demo.toml")
    Daemon(demo, clock).run([SimpleNamespace(write=readings.append)])
    story = " ".join(state for state, _ in groupby(reading["state"] for reading in readings))
    assert "still moving still" in story and story.endswith("absent")
    assert any(reading["heart_bpm"] and reading["breath_bpm"] for reading in readings)
    assert demo.mqtt is None and clock.now_s < 20
    assert abs(datetime.fromisoformat(readings[-1]["time"]) - clock.utc()) < timedelta(seconds=1)
    assert not list(tmp_path.iterdir())
