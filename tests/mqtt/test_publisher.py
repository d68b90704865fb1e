import logging
import socket
import threading
import tracemalloc
from contextlib import suppress

import pytest

from edge.mqtt import publisher as mqtt
from edge.mqtt.broker import Broker as Address
from tests.support.broker import HOST, Broker, Subscriber, free_port
from tests.support.clock import FakeClock
from tests.support.store import mqtt_output
from tests.support.waiting import PATIENCE_S, wait_until


@pytest.fixture(autouse=True)
def quick_retries_and_patient_close(monkeypatch, caplog):
    monkeypatch.setattr(mqtt, "FIRST_RETRY_S", 0.01)
    monkeypatch.setattr(mqtt, "LAST_RETRY_S", 0.02)
    monkeypatch.setattr(mqtt, "CLOSE_S", PATIENCE_S)
    caplog.set_level(logging.INFO)


@pytest.fixture
def broker():
    with Broker() as broker:
        yield broker


def output_to(port, clock=None, host=HOST):
    return mqtt_output(Address(host, port), clock)


def write(output, seqs, **more):
    for seq in seqs:
        output.write({"target": 0, "seq": seq, **more})


def seqs(subscriber):
    return [reading["seq"] for reading in subscriber.readings()]


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]


def test_a_run_shorter_than_connecting_is_delivered_whole(broker, caplog):
    with Subscriber(broker) as subscriber:
        with output_to(broker.port) as output:
            write(output, range(200))
            write(output, [200], target=1)
        subscriber.wait_for("offline")
    assert seqs(subscriber) == list(range(200))
    assert subscriber.readings("reading/1") == [{"target": 1, "seq": 200}]
    assert subscriber.availability() == ["online", "offline"]
    assert not warnings(caplog)
    if broker.is_mosquitto:  # amqtt forwards at the subscriber's QoS
        assert {message.qos for message in subscriber.on("reading")} == {0}


def test_only_availability_is_retained(broker):
    with Subscriber(broker) as early, output_to(broker.port) as output:
        write(output, [0])
        early.wait_for_readings(1)
        with Subscriber(broker) as late:
            late.wait_for("online")
            write(output, [1])
            late.wait_for_readings(1)
    assert seqs(late) == [1]
    with Subscriber(broker) as last:
        last.wait_for("offline")
    assert {(message.payload, message.retain) for message in last.messages} == {(b"offline", True)}


def test_readings_that_waited_for_a_slow_broker_are_not_sent_as_live(broker):
    clock = FakeClock()
    with Subscriber(broker) as subscriber:
        broker.stall()
        with output_to(broker.port, clock) as output:
            write(output, [0, 1])
            clock.sleep(mqtt.LIVE_S + 1)
            write(output, [2])
            assert len(output._waiting) == 1
            broker.resume()
        subscriber.wait_for("offline")
    assert seqs(subscriber) == [2]


def test_readings_from_an_outage_are_dropped_and_it_is_logged_once(broker, monkeypatch, caplog):
    attempts, may_connect = [], threading.Event()
    resolve = socket.getaddrinfo

    def resolver(host, *arguments):
        if host == "broker.invalid":
            attempts.append(host)
            if not may_connect.is_set():
                raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return resolve(HOST, *arguments)

    monkeypatch.setattr(socket, "getaddrinfo", resolver)
    with Subscriber(broker) as subscriber:
        with output_to(broker.port, host="broker.invalid") as output:
            write(output, range(5))
            enough = len(attempts) + 4
            wait_until(lambda: len(attempts) >= enough, "retries")
            may_connect.set()
            subscriber.wait_for("online")
            write(output, [5])
        subscriber.wait_for("offline")
    assert seqs(subscriber) == [5]
    (warning,) = warnings(caplog)
    assert "broker.invalid" in warning and "not known" in warning


def test_a_hung_resolver_holds_up_neither_writing_nor_closing(monkeypatch, caplog):
    released = threading.Event()

    def resolver(*arguments):
        released.wait(PATIENCE_S)
        raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")

    monkeypatch.setattr(socket, "getaddrinfo", resolver)
    monkeypatch.setattr(mqtt, "CLOSE_S", 0.05)
    with output_to(free_port(), host="broker.invalid") as output:
        write(output, range(10))
    (warning,) = warnings(caplog)
    released.set()
    wait_until(lambda: len(warnings(caplog)) == 2, "the lookup to end")
    assert "stopping without it" in warning


def test_memory_is_bounded_while_the_broker_is_stalled(broker, monkeypatch):
    monkeypatch.setattr(mqtt, "CLOSE_S", 0.05)
    monkeypatch.setattr(mqtt, "MAX_WAITING", 16)
    with Subscriber(broker) as subscriber, output_to(broker.port) as output:
        subscriber.wait_for("online")
        broker.stall()
        tracemalloc.start()
        for seq in range(600):  # 30 MB, which is far more than the kernel takes
            write(output, [seq], padding="x" * 50_000)
            threading.Event().wait(0.0005)  # lets the network thread keep up
        held_bytes, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert held_bytes < 3e6


def test_a_refusal_is_named(caplog):
    with Broker(anonymous=False) as broker:
        if not broker.is_mosquitto:
            pytest.skip("amqtt hangs up without giving a reason")
        with output_to(broker.port):
            (warning,) = wait_until(lambda: warnings(caplog), "the refusal")
    assert "refused us: Not authorized" in warning


@pytest.mark.parametrize(
    "answer",
    [b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\x30\x01\xff", b"\x20\x02\x00\x00"],
    ids=["a web server", "a broken packet", "a broker that accepts and hangs up"],
)
def test_a_bad_peer_is_retried_and_logged_once(answer, caplog):
    with socket.create_server((HOST, 0)) as server:
        server.settimeout(PATIENCE_S)
        with output_to(server.getsockname()[1]):
            for _ in range(5):
                with server.accept()[0] as peer, suppress(ConnectionError):
                    peer.recv(1024)
                    peer.sendall(answer)
            server.close()
    assert len(warnings(caplog)) == 1
    assert len(caplog.records) <= 3


def test_discovery_is_retained_and_sent_again_at_home_assistants_birth_and_for_a_second_person(
    broker, monkeypatch
):
    monkeypatch.setattr(mqtt, "BIRTH_DELAY_S", 0)
    with Subscriber(broker) as subscriber, output_to(broker.port) as output:
        subscriber.wait_for("online")
        heard = []
        subscriber._client.message_callback_add(
            "homeassistant/device/#", lambda *given: heard.append(given[2])
        )
        subscriber._client.subscribe("homeassistant/device/#")
        wait_until(lambda: heard, "the document")
        subscriber._client.publish("homeassistant/status", "online")
        wait_until(lambda: len(heard) == 2, "the document again")
        write(output, [0, 1], target=1)
        wait_until(lambda: len(heard) == 3, "the document for two")
    assert {message.topic for message in heard} == {"homeassistant/device/bed1/config"}
    assert [b"reading/1" in message.payload for message in heard] == [False, False, True]
