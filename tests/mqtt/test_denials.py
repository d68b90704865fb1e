"""A real Mosquitto whose access rules deny a box, and brokers that lack MQTT 5."""

import json
import logging
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from edge.cli import main
from edge.doctor.checklist import _broker as doctor
from edge.mqtt import connection, denials, outbox, publisher
from edge.mqtt.broker import Broker as Address
from edge.mqtt.connection import probe
from edge.service.config import load
from edge.store.nights import NightRow
from tests.support.broker import HOST, Broker, Subscriber
from tests.support.daemon import RunningDaemon, write_config
from tests.support.secure import mosquitto, needs_mosquitto
from tests.support.store import Run, joined
from tests.support.waiting import PATIENCE_S, wait_until

RADAR = {"driver": "simulator"}
RULES = "topic read vitald/#\npattern write vitald/%u/#\npattern write homeassistant/device/%u/config\n"
MENDED = RULES + "pattern write vitald/bed1/#\npattern write homeassistant/device/bed1/config\n"


@pytest.fixture(autouse=True)
def patient_close(monkeypatch, caplog):
    monkeypatch.setattr(publisher, "CLOSE_S", PATIENCE_S)
    caplog.set_level(logging.INFO)


@contextmanager
def ruled(folder, rules, max_queued=100_000):
    """With a `max_queued` of 0, Mosquitto may hang up after a denial."""
    (folder / "acl").write_text(rules)
    with mosquitto(
        f"acl_file {folder / 'acl'}\nmax_queued_messages {max_queued}\n", anonymous=True
    ) as broker:
        yield broker


def mend(folder, broker):
    (folder / "acl").write_text(MENDED)
    broker.reload()


def all_but(topic):
    return MENDED + f"pattern deny vitald/bed1/{topic}\n"


def output_of(run, broker):
    address = Address(**broker.table, username="typo")
    return closing(publisher.MqttOutput(address, "bed1", "Bed 1", run.outbox, run.clock.monotonic_s))


def fill(run):
    run.write(120)
    run.event()
    run.store.flush()


def retry_until(condition, run, output):
    def retried():
        run.clock.sleep(denials.RETRY_S)
        output.wake()
        return condition()

    wait_until(retried, "the retries to succeed")


def config_for(folder, broker, **mqtt):
    return load(write_config(folder, radar=RADAR, mqtt=broker.table | mqtt))


@needs_mosquitto
def test_what_is_denied_waits_and_arrives_once_the_rule_is_mended(tmp_path, caplog):
    with ruled(tmp_path, RULES) as broker, Subscriber(broker) as heard, Run(tmp_path / "db") as run:
        fill(run)
        with output_of(run, broker) as output:
            wait_until(lambda: "vitald/bed1/history" in output._denials.held, "the denial")
            assert "Not authorized" in output.fault and "device_id" in output.fault
            assert run.store.backlog() == 121
            mend(tmp_path, broker)
            retry_until(lambda: not output.fault and not run.store.backlog(), run, output)
        heard.wait_for("offline")
    assert joined(heard.readings("history")) == run.written
    assert joined(heard.readings("history"), "events") == run.events
    assert heard.availability() == ["online", "offline"]
    assert (caplog.text.count("denies"), caplog.text.count("accepts messages again")) == (1, 1)


@needs_mosquitto
def test_a_denied_message_is_not_repeated_before_its_time_and_outlasts_a_restart(tmp_path, monkeypatch):
    denied, note = [], denials.Denials.denied
    monkeypatch.setattr(denials.Denials, "denied", lambda *given: (denied.append(given[1]), note(*given)))
    with ruled(tmp_path, RULES) as broker, Run(tmp_path / "db") as first:
        fill(first)
        with output_of(first, broker) as output:
            wait_until(lambda: "vitald/bed1/history" in denied, "the denial")
            output.wake()
    assert (denied.count("vitald/bed1/history"), denied.count("vitald/bed1/event")) == (1, 1)
    with Run(tmp_path / "db", first.clock) as second:
        history, events = second.deliver()
    assert (joined(history), events) == (first.written, first.events)


@needs_mosquitto
def test_a_broker_that_hangs_up_after_a_denial_loses_nothing_either(tmp_path):
    with ruled(tmp_path, RULES, max_queued=0) as broker, Run(tmp_path / "db") as run:
        fill(run)
        with output_of(run, broker) as output:
            wait_until(lambda: denials.DENIES in (output.fault or ""), "the denial")
            assert run.store.backlog() == 121
            mend(tmp_path, broker)
            retry_until(lambda: not output.fault and not run.store.backlog(), run, output)


@needs_mosquitto
def test_a_denied_event_holds_up_no_history_and_its_fault_ends_with_it(tmp_path):
    with ruled(tmp_path, all_but("event")) as broker, Run(tmp_path / "db") as run:
        fill(run)
        with output_of(run, broker) as output:
            wait_until(lambda: not run.store.backlog(), "the history")
            assert "vitald/bed1/event" in output.fault
            run.clock.sleep(outbox.EVENT_LIVE_S)
            retry_until(lambda: output.fault is None, run, output)


@needs_mosquitto
def test_the_doctor_finds_a_denial_without_a_daemon(tmp_path):
    with ruled(tmp_path, RULES) as broker:
        (wrong,) = doctor(config_for(tmp_path, broker, username="typo"))
        (right,) = doctor(config_for(tmp_path, broker, username="bed1"))
    assert (wrong.level, right.level) == ("failed", "ok")
    assert "vitald/bed1/history" in wrong.text and "device_id" in wrong.remedy
    assert "typo" not in str(wrong)


@needs_mosquitto
def test_the_daemon_s_denial_shows_in_log_health_status_and_doctor(tmp_path, capsys):
    cause = "it denies messages on vitald/bed1/availability"
    with (
        ruled(tmp_path, all_but("availability")) as broker,
        Subscriber(broker) as heard,
        RunningDaemon(tmp_path, radar=RADAR | {"speed": 30}, mqtt=broker.table | {"username": "a"}) as daemon,
    ):
        config = tmp_path / "vitald.toml"
        wait_until(lambda: any(cause in str(h["broker_fault"]) for h in heard.readings("health")), "health")

        def shown():
            code = main(["status", "--config", str(config), "--format", "jsonl"])
            return code == 1 and cause in str(json.loads(capsys.readouterr().out).get("broker_fault"))

        wait_until(shown, "the status")
        (found,) = doctor(load(config))
        assert found.level == "failed" and cause in found.text
        assert daemon.log().count(cause) == 1


def test_a_night_waits_while_its_topics_are_held(tmp_path, monkeypatch):
    row = NightRow(1, "id", True, {"target": 0})
    with Run(tmp_path / "db") as run:
        monkeypatch.setattr(run.store, "unsent_night", lambda _mark: (row, pytest.fail))
        monkeypatch.setattr(run.store, "last_nights", lambda: [row])
        held = []
        while (parcel := run.outbox.next_parcel(held)) and len(held) < 4:
            held.append(parcel.topic)
        assert held == ["night", "history", "last_night"]
        assert run.outbox.next_parcel().topic == "night"


def test_a_broker_without_mqtt_5_gets_everything_by_3_1_1(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(connection, "ANSWER_S", 0.2)
    pytest.importorskip("amqtt")
    with Broker(old=True) as broker, Subscriber(broker) as heard, Run(tmp_path / "db") as run:
        fill(run)
        with output_of(run, broker):
            heard.wait_for("online")
        heard.wait_for("offline")
        (found,) = doctor(config_for(tmp_path, broker))
    assert joined(heard.readings("history")) == run.written
    assert "connected by MQTT 3.1.1" in caplog.text
    assert found.level == "warning" and "cannot report" in found.text


ACCEPT_3, ACCEPT_5 = b"\x20\x02\x00\x00", b"\x20\x03\x00\x00\x00"


@pytest.mark.parametrize(
    ("answers", "versions"),
    [
        ([b"\x20\x02\x00\x01", ACCEPT_3] * 2, [5, 4, 5, 4]),
        ([b"\x20\x02\x00\x02", ACCEPT_3] * 2, [5, 4, 5, 4]),
        ([b"", ACCEPT_3] * 2, [5, 4, 5, 4]),
        ([b"", ACCEPT_3, ACCEPT_5], [5, 4, 5]),
    ],
    ids=["refuses the version", "misreads the id", "hangs up", "was only restarting"],
)
def test_3_1_1_is_used_only_when_mqtt_5_fails_at_a_broker_that_is_up(answers, versions):
    asked = []
    with socket.create_server((HOST, 0)) as server, ThreadPoolExecutor(1) as pool:
        server.settimeout(PATIENCE_S)
        speaks_5 = pool.submit(probe, Address(*server.getsockname()), PATIENCE_S)
        for answer in answers:
            with server.accept()[0] as peer:
                asked.append(peer.recv(1024).partition(b"MQTT")[2][0])
                if answer:
                    peer.sendall(answer)
                    peer.recv(1024)
        assert speaks_5.result() == (versions[-1] == 5)
    assert asked == versions
