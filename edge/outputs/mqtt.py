"""Publishes availability, readings, events and health, without ever making the caller wait for the broker.

One thread owns the paho client. It gives paho a reading only when the socket has taken the one before,
because paho's own queue of QoS 0 packets has no bound.
"""

import json
import logging
import select
import socket
import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion

from edge.outputs.broker import Broker
from edge.outputs.connection import RefusedError, handshake

log = logging.getLogger(__name__)

MAX_WAITING = 1024  # readings; only a fast replay gets near it
LIVE_S = 3.0  # a reading that has waited longer is dropped
MAX_EVENTS = 256
EVENT_LIVE_S = 60.0  # an older event would set off an automation as if it were new
FIRST_RETRY_S = 0.25
LAST_RETRY_S = 10.0
STEADY_S = 60.0  # a connection that ends sooner is flapping: neither the retries nor the log start afresh
CLOSE_S = 2.0


def _payload(record: Mapping[str, Any]) -> str:
    return json.dumps(record, separators=(",", ":"))


class MqttOutput:
    """Connects in the background from the moment it is made, and again whenever it must."""

    def __init__(self, broker: Broker, device_id: str, monotonic_s: Callable[[], float]) -> None:
        self._broker = broker
        self._client_id = f"vitald-{device_id}"
        self._root = f"vitald/{device_id}"
        self._monotonic_s = monotonic_s
        self._waiting: deque[tuple[float, str, str]] = deque(maxlen=MAX_WAITING)
        self._events: deque[tuple[float, str]] = deque(maxlen=MAX_EVENTS)
        self._unacknowledged: tuple[float, str] | None = None  # an event; it outlives its connection
        self._bell, self._bell_push = socket.socketpair()
        self._bell_push.setblocking(False)
        self._closing = threading.Event()
        self._given_up = False
        self._journal = _Journal(broker, monotonic_s)
        # A daemon thread, because nothing can interrupt a name lookup.
        self._thread = threading.Thread(target=self._keep_connected, name="mqtt", daemon=True)
        self._thread.start()

    def write(self, record: Mapping[str, Any]) -> None:
        self.publish("reading" + (f"/{record['target']}" if record["target"] else ""), record)

    def publish(self, topic: str, record: Mapping[str, Any]) -> None:
        """Send a live value to a topic under the device's own."""
        self._waiting.append((self._monotonic_s(), f"{self._root}/{topic}", _payload(record)))
        self._ring()

    def publish_event(self, event: Mapping[str, Any]) -> None:
        """Send an event at least once and in order, across a short outage too."""
        self._events.append((self._monotonic_s(), _payload(event)))
        self._ring()

    def close(self) -> None:
        """Send the last readings, events and `offline`. If the broker is too slow, leave that to the will."""
        self._closing.set()
        self._ring()
        self._thread.join(CLOSE_S)
        if self._thread.is_alive():
            log.warning("MQTT broker %s is not answering; stopping without it", self._broker)
        self._given_up = True
        self._bell_push.close()

    def _ring(self) -> None:
        with suppress(OSError):  # it is ringing already, or the thread has ended
            self._bell_push.send(b"\0")

    def _keep_connected(self) -> None:
        retry_s = FIRST_RETRY_S
        with self._bell:
            while True:
                began_s = self._monotonic_s()
                try:
                    self._session()
                    return
                except Exception as error:  # paho raises all sorts at a peer that does not speak MQTT
                    self._journal.failed(error)
                if self._monotonic_s() - began_s >= STEADY_S:
                    retry_s = FIRST_RETRY_S
                if self._closing.wait(retry_s):
                    return
                retry_s = min(2 * retry_s, LAST_RETRY_S)
                self._waiting.clear()

    def _session(self) -> None:
        """One connection, with a new client so that nothing is left over. Returns only on closing."""
        client = Client(CallbackAPIVersion.VERSION2, self._client_id, reconnect_on_failure=False)
        try:
            self._connect(client)
            self._announce(client, "online")
            self._journal.connected()
            in_flight = None
            while self._has_work():
                self._send_waiting(client)
                in_flight = self._send_event(client, in_flight)
                if self._has_work():
                    self._turn(client)
            # The acknowledgement shows that the broker has everything before it too.
            farewell = self._announce(client, "offline")
            while not farewell.is_published():
                self._turn(client)
            client.disconnect()
        finally:
            if link := client.socket():
                link.close()

    def _has_work(self) -> bool:
        return not self._closing.is_set() or bool(self._waiting or self._events or self._unacknowledged)

    def _connect(self, client: Client) -> None:
        client.will_set(f"{self._root}/availability", "offline", qos=1, retain=True)
        handshake(client, self._broker, self._turn)

    def _announce(self, client: Client, availability: str) -> MQTTMessageInfo:
        return client.publish(f"{self._root}/availability", availability, qos=1, retain=True)

    def _send_waiting(self, client: Client) -> None:
        while self._waiting and not client.want_write():
            written_s, topic, payload = self._waiting.popleft()
            if self._monotonic_s() - written_s <= LIVE_S:
                client.publish(topic, payload)

    def _send_event(self, client: Client, in_flight: MQTTMessageInfo | None) -> MQTTMessageInfo | None:
        """One at a time, so that paho's queue stays short and a resend keeps the order."""
        if in_flight is not None:
            if not in_flight.is_published():
                return in_flight
            self._unacknowledged = None
        while self._unacknowledged or self._events:
            written_s, payload = self._unacknowledged = self._unacknowledged or self._events.popleft()
            if self._monotonic_s() - written_s <= EVENT_LIVE_S:
                return client.publish(f"{self._root}/event", payload, qos=1)
            self._unacknowledged = None
        return None

    def _turn(self, client: Client) -> None:
        """Wait up to a second for the socket or the bell, and let paho do what is due."""
        link = client.socket()
        if link is None or self._given_up:
            raise ConnectionError("the connection was lost")
        readable, _, _ = select.select([link, self._bell], [link] if client.want_write() else [], [], 1.0)
        if self._bell in readable:
            self._bell.recv(4096)
        if (link in readable and client.loop_read()) or client.loop_write() or client.loop_misc():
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

    def failed(self, error: Exception) -> None:
        refused = isinstance(error, RefusedError)
        if self._said_refused in (refused, True):
            return
        if self._said_connected and self._monotonic_s() < self._quiet_until_s:
            return
        log.warning(
            "MQTT broker %s: %s; measuring goes on, and so do retries. Check the broker and [mqtt]",
            self._broker,
            getattr(error, "strerror", None) or error,
        )
        self._said_connected, self._said_refused = False, refused
        self._quiet_until_s = self._monotonic_s() + STEADY_S
