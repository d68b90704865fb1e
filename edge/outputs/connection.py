"""Opens a connection to an MQTT broker, for the daemon and for the commands that look at one."""

import os
import socket
import time
from collections.abc import Callable

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from edge.outputs.broker import Broker

KEEPALIVE_S = 15
UNACKNOWLEDGED_S = 10  # then the kernel drops what it holds, rather than deliver it after an outage
PROBE_S = 10.0


class RefusedError(ConnectionError):
    """The broker answered, and said no."""


def probe(broker: Broker, patience_s: float = PROBE_S) -> None:
    """Connect and leave, or raise OSError. With its own id and no will, it leaves a running daemon alone."""
    client = Client(
        CallbackAPIVersion.VERSION2, f"vitaldprobe{os.urandom(6).hex()}", reconnect_on_failure=False
    )
    due_s = time.monotonic() + patience_s

    def turn(client: Client) -> None:
        if time.monotonic() > due_s:
            raise TimeoutError("it does not answer")
        if client.loop(0.1):
            raise ConnectionError("it closed the connection")

    try:
        handshake(client, broker, turn)
        client.disconnect()
    except OSError:
        raise
    except Exception as error:  # paho raises all sorts at a peer that does not speak MQTT
        raise ConnectionError("it does not speak MQTT") from error
    finally:
        if link := client.socket():
            link.close()


def handshake(client: Client, broker: Broker, turn: Callable[[Client], None]) -> None:
    """`turn` lets paho work for a moment, and raises ConnectionError when the connection has ended."""
    answers = []
    client.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason)
    client.connect(broker.host, broker.port, KEEPALIVE_S)
    link = client.socket()
    if isinstance(link, socket.socket) and hasattr(socket, "TCP_USER_TIMEOUT"):
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1000 * UNACKNOWLEDGED_S)
    try:
        while not client.is_connected():
            turn(client)
    except ConnectionError:
        if answers and answers[0].is_failure:
            raise RefusedError(f"it refused us: {answers[0]}") from None
        raise
