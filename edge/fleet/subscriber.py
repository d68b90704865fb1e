"""Feeds a ward from a broker, in its own thread so that neither terminal nor broker stalls the other."""

import os
import select
import threading
from collections.abc import Callable
from dataclasses import dataclass

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from edge.fleet.ward import TOPICS, Row, Ward
from edge.mqtt.broker import Broker
from edge.mqtt.connection import RefusedError, handshake

RETRY_S = 0.5
CLOSE_S = 2.0
NO_ANSWER_YET = "no answer yet"


@dataclass(frozen=True)
class View:
    rows: list[Row]
    ignored: int
    trouble: str | None  # why there is no connection


class Subscriber:
    """Connects from the moment it is made, and again whenever it must. It publishes nothing."""

    def __init__(self, broker: Broker, monotonic_s: Callable[[], float]) -> None:
        self.has_connected = False
        self.refusal: str | None = None  # before any connection, when a wrong setting is the likely cause
        self.trouble: str | None = NO_ANSWER_YET
        self._broker = broker
        self._monotonic_s = monotonic_s
        self._ward = Ward()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        # A daemon thread, because nothing can interrupt a name lookup.
        self._thread = threading.Thread(target=self._keep_connected, name="feed", daemon=True)
        self._thread.start()

    def view(self) -> View:
        with self._lock:
            trouble = self.trouble
            return View(self._ward.rows(self._monotonic_s(), trouble is None), self._ward.ignored, trouble)

    def close(self) -> None:
        """Take in what has arrived already, and leave."""
        self._closing.set()
        self._thread.join(CLOSE_S)

    def _keep_connected(self) -> None:
        while True:
            try:
                self._session()
            except RefusedError as error:
                self.trouble = str(error)
                if not self.has_connected:
                    self.refusal = str(error)
            except OSError as error:
                self.trouble = error.strerror or str(error)
            except Exception:  # paho raises all sorts at a peer that does not speak MQTT
                self.trouble = "it does not speak MQTT"
            if self._closing.wait(RETRY_S):
                return

    def _session(self) -> None:
        # A random id, so that any number of watchers can run at once.
        client_id = f"vitaldwatch{os.urandom(6).hex()}"
        client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        client.on_message = lambda _client, _data, message: self._take(message)
        client.on_subscribe = lambda _client, _data, _id, reasons, _properties: self._subscribed(reasons)
        try:
            handshake(client, self._broker, _turn)
            client.subscribe([(f"vitald/+/{topic}", 0) for topic in TOPICS])
            while not self._closing.is_set() or _has_input(client):
                _turn(client)
            client.disconnect()
        finally:
            if link := client.socket():
                link.close()

    def _subscribed(self, reasons: list[ReasonCode]) -> None:
        if any(reason.is_failure for reason in reasons):
            raise RefusedError("it refused the subscription; let this user read vitald/#")
        self.has_connected, self.trouble = True, None

    def _take(self, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        with self._lock:
            self._ward.take(topic, bytes(message.payload), message.retain, self._monotonic_s())


def _has_input(client: Client) -> bool:
    link = client.socket()
    return link is not None and bool(select.select([link], [], [], 0)[0])


def _turn(client: Client) -> None:
    if client.loop(0.1):
        raise ConnectionError("the connection was lost")
