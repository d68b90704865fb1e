"""Publishes live values and the outbox, without ever making the caller wait for the broker.

One thread owns the paho client. It gives paho a reading only when the socket has taken the one before,
because paho's own queue of QoS 0 packets has no bound.
"""

import logging
import random
import select
import socket
import ssl
import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion

from edge import __version__
from edge.mqtt.broker import Broker
from edge.mqtt.connection import RefusedError, handshake
from edge.mqtt.homeassistant import discovery, without_updates
from edge.mqtt.outbox import Message, Outbox, compact
from edge.mqtt.update_link import UpdateLink

log = logging.getLogger(__name__)

MAX_WAITING = 1024  # readings; only a fast replay gets near it
LIVE_S = 3.0  # a reading that has waited longer is dropped
FIRST_RETRY_S = 0.25
LAST_RETRY_S = 10.0
STEADY_S = 60.0  # a connection that ends sooner is flapping: neither the retries nor the log start afresh
CLOSE_S = 2.0
BIRTH_DELAY_S = 5.0  # at most, so that a ward of boxes does not answer Home Assistant all at once


class MqttOutput:
    """Connects in the background from the moment it is made, and again whenever it must."""

    def __init__(
        self,
        broker: Broker,
        device_id: str,
        name: str,
        outbox: Outbox,
        monotonic_s: Callable[[], float],
        updates: UpdateLink | None = None,
    ) -> None:
        self.fault: str | None = "not connected yet"
        self._broker = broker
        self._device_id = device_id
        self._name = name
        self._root = f"vitald/{device_id}"
        self._outbox = outbox
        self._monotonic_s = monotonic_s
        self._waiting: deque[tuple[float, str, str]] = deque(maxlen=MAX_WAITING)
        self._in_flight: tuple[Message, MQTTMessageInfo] | None = None
        self._deliveries = 0
        self._updates = updates if updates and updates.on else None
        self._former_updates = updates if updates and updates.must_withdraw() else None
        self._update_sent: dict[str, Any] | None = None
        self._second_person = False
        self._discovery_due_s: float | None = None
        self._bell, self._bell_push = socket.socketpair()
        self._bell_push.setblocking(False)
        self._closing = threading.Event()
        self._draining = True
        self._given_up = False
        self._journal = _Journal(broker, monotonic_s)
        # A daemon thread, because nothing can interrupt a name lookup.
        self._thread = threading.Thread(target=self._keep_connected, name="mqtt", daemon=True)
        self._thread.start()

    def write(self, record: Mapping[str, Any]) -> None:
        if record["target"]:
            self._meet_second_person()
        self.publish("reading" + (f"/{record['target']}" if record["target"] else ""), record)

    def publish(self, topic: str, record: Mapping[str, Any]) -> None:
        """Send a live value to a topic under the device's own."""
        now_s = self._monotonic_s()
        with suppress(IndexError):  # the other thread may take the last one
            while now_s - self._waiting[0][0] > LIVE_S:
                self._waiting.popleft()
        self._waiting.append((now_s, f"{self._root}/{topic}", compact(record)))
        self.wake()

    def close(self, hurried: Callable[[], bool] = lambda: False) -> None:
        """Send what is left, and `offline`. A backlog is sent for as long as it shrinks, unless `hurried`."""
        self._closing.set()
        self.wake()
        while self._thread.is_alive():
            before = self._deliveries
            self._thread.join(CLOSE_S)
            if self._deliveries == before or not self._draining:
                break
            self._draining = not hurried()
        if self._thread.is_alive():
            log.warning("MQTT broker %s is not answering; stopping without it", self._broker)
        self._given_up = True
        self._bell_push.close()

    def wake(self) -> None:
        """There may be something new to send."""
        with suppress(OSError):  # it is ringing already, or the thread has ended
            self._bell_push.send(b"\0")

    def _meet_second_person(self) -> None:
        if not self._second_person:
            self._second_person, self._discovery_due_s = True, self._monotonic_s()

    def _keep_connected(self) -> None:
        retry_s = FIRST_RETRY_S
        with self._bell:
            while True:
                began_s = self._monotonic_s()
                try:
                    self._session()
                    return
                except Exception as error:  # paho raises all sorts at a peer that does not speak MQTT
                    self.fault = str(getattr(error, "strerror", None) or error)
                    self._journal.failed(self.fault, refused=isinstance(error, RefusedError))
                if self._monotonic_s() - began_s >= STEADY_S:
                    retry_s = FIRST_RETRY_S
                if self._closing.wait(retry_s):
                    return
                retry_s = min(2 * retry_s, LAST_RETRY_S)
                self._waiting.clear()

    def _session(self) -> None:
        """One connection, with a new client so that nothing is left over. Returns only on closing."""
        client = Client(CallbackAPIVersion.VERSION2, f"vitald-{self._device_id}", reconnect_on_failure=False)
        try:
            self._connect(client)
            while True:
                last_round = self._closing.is_set()  # read first: nothing is added once it is set
                self._send_discovery(client)
                self._send_update(client)
                self._send_waiting(client)
                if not self._send_parcel(client) and last_round and not self._waiting:
                    break
                self._turn(client)
            # The acknowledgement shows that the broker has everything before it too.
            self._await(client, self._announce(client, "offline"))
            client.disconnect()
        finally:
            if link := client.socket():
                link.close()

    def _connect(self, client: Client) -> None:
        self._in_flight = self._update_sent = None
        self._outbox.connected()
        client.will_set(f"{self._root}/availability", "offline", qos=1, retain=True)
        handshake(client, self._broker, self._turn)
        if self._broker.home_assistant:
            client.on_message = self._hear
            client.subscribe(f"{self._broker.discovery_prefix}/status")
        if updates := self._updates:
            commands = f"{self._root}/update/command"
            client.message_callback_add(commands, lambda _c, _d, got: updates.hear(got.payload, got.retain))
            client.subscribe(commands)
        self._discovery_due_s = self._monotonic_s()
        self._announce(client, "online")
        self.fault = None
        self._journal.connected()
        self._withdraw_update(client)

    def _await(self, client: Client, message: MQTTMessageInfo) -> None:
        while not message.is_published():
            self._turn(client)

    def _announce(self, client: Client, availability: str) -> MQTTMessageInfo:
        return client.publish(f"{self._root}/availability", availability, qos=1, retain=True)

    def _hear(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        if message.payload == b"online" and not message.retain and self._discovery_due_s is None:
            self._discovery_due_s = self._monotonic_s() + random.uniform(0, BIRTH_DELAY_S)

    def _send_discovery(self, client: Client) -> None:
        due_s = self._discovery_due_s
        if self._broker.home_assistant and due_s is not None and due_s <= self._monotonic_s():
            self._discovery_due_s = None
            self._describe(client, self._document())

    def _document(self) -> dict[str, Any]:
        return discovery(
            self._device_id,
            self._name,
            __version__,
            second_person=self._second_person,
            updates=bool(self._updates),
        )

    def _describe(self, client: Client, document: Mapping[str, Any]) -> None:
        topic = f"{self._broker.discovery_prefix}/device/{self._device_id}/config"
        client.publish(topic, compact(document), qos=1, retain=True)

    def _send_update(self, client: Client) -> None:
        if self._updates:
            self._updates.tend()
            if (report := self._updates.report()) != self._update_sent:
                self._update_sent = report
                client.publish(f"{self._root}/update", compact(report), qos=1, retain=True)

    def _withdraw_update(self, client: Client) -> None:
        if self._former_updates:
            if self._broker.home_assistant:
                self._describe(client, without_updates(self._document()))
            self._await(client, client.publish(f"{self._root}/update", b"", qos=1, retain=True))
            self._former_updates.withdrawn()
            self._former_updates = None

    def _send_waiting(self, client: Client) -> None:
        with suppress(IndexError):  # none is left
            while not client.want_write():
                written_s, topic, payload = self._waiting.popleft()
                if self._monotonic_s() - written_s <= LIVE_S:
                    client.publish(topic, payload)

    def _send_parcel(self, client: Client) -> bool:
        """One at a time: that keeps the order, and holds up live readings little. False when done."""
        if self._in_flight:
            parcel, message = self._in_flight
            if not message.is_published():
                return True
            parcel.delivered()
            self._in_flight = None
            self._deliveries += 1
        if self._draining and (following := self._outbox.next_parcel()):
            if following.topic == "last_night/1":
                self._meet_second_person()
            topic = f"{self._root}/{following.topic}"
            message = client.publish(topic, following.payload, qos=1, retain=following.retain)
            self._in_flight = following, message
        return self._in_flight is not None

    def _turn(self, client: Client) -> None:
        """Wait up to a second for the socket or the bell, and let paho do what is due."""
        link = client.socket()
        if link is None or self._given_up:
            raise ConnectionError("the connection was lost")
        decrypted = isinstance(link, ssl.SSLSocket) and link.pending()  # `select` cannot see these bytes
        writers = [link] if client.want_write() else []
        readable, _, _ = select.select([link, self._bell], writers, [], 0.0 if decrypted else 1.0)
        if self._bell in readable:
            self._bell.recv(4096)
        arrived = decrypted or link in readable
        if (arrived and client.loop_read()) or client.loop_write() or client.loop_misc():
            raise ConnectionError("the connection was lost")


class _Journal:
    """Logs an outage once and its end once, and keeps a flapping connection from filling the log."""

    def __init__(self, broker: Broker, monotonic_s: Callable[[], float]) -> None:
        self._broker = broker
        self._monotonic_s = monotonic_s
        self._said_connected = False
        self._said_refused: bool | None = None  # which kind of trouble the last line told of, if any
        self._quiet_until_s = monotonic_s()

    def connected(self) -> None:
        if not self._said_connected:
            log.info("MQTT broker %s: connected", self._broker)
        self._said_connected, self._said_refused = True, None

    def failed(self, reason: str, *, refused: bool) -> None:
        if self._said_refused in (refused, True):
            return
        if self._said_connected and self._monotonic_s() < self._quiet_until_s:
            return
        log.warning(
            "MQTT broker %s: %s; measuring goes on, and so do retries. Check the broker and [mqtt]",
            self._broker,
            reason,
        )
        self._said_connected, self._said_refused = False, refused
        self._quiet_until_s = self._monotonic_s() + STEADY_S
