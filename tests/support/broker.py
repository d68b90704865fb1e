"""A real MQTT broker on a free loopback port, and a subscriber to it. Neither needs root.

The broker is Mosquitto where that is installed, otherwise amqtt. VITALD_TEST_BROKER=amqtt forces the latter.
"""

import json
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.waiting import wait_until

HOST = "127.0.0.1"
MOSQUITTO = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")
USES_MOSQUITTO = bool(MOSQUITTO) and os.environ.get("VITALD_TEST_BROKER") != "amqtt"

AMQTT = """
import asyncio, sys
from amqtt.broker import Broker

async def serve():
    await Broker({
        "listeners": {"default": {"type": "tcp", "bind": sys.argv[1]}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }).start()
    await asyncio.Event().wait()

asyncio.run(serve())
"""


def free_port():
    """Below those that the kernel gives to clients, one of which could take it while a broker is stopped."""
    while True:
        with socket.socket() as probe, suppress(OSError):
            probe.bind((HOST, 20000 + secrets.randbelow(12000)))
            return probe.getsockname()[1]


class Broker:
    """Runs inside `with`. It keeps its port, and nothing else, when stopped and started again.

    `settings` are further lines of configuration for the listener, and need Mosquitto.
    `old` asks for amqtt, which lacks MQTT 5.
    """

    def __init__(self, *, anonymous=True, settings="", old=False):
        self.port = free_port()
        self.is_mosquitto = USES_MOSQUITTO and not old
        self._settings = settings
        self._anonymous = anonymous
        self._folder = tempfile.TemporaryDirectory(prefix="vitald-broker-")
        self._log = Path(self._folder.name, "log")
        self._process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()
        self._folder.cleanup()

    @property
    def table(self):
        """The `[mqtt]` table that reaches this broker."""
        return {"host": HOST, "port": self.port}

    def start(self):
        with self._log.open("a") as log:
            self._process = subprocess.Popen(self._command(), stdout=log, stderr=log)
        try:
            wait_until(self._listening, "the broker to listen")
        except BaseException:
            self.stop()
            raise

    def stop(self):
        self._process.kill()
        self._process.wait()

    def stall(self):
        """Freeze the broker. Its kernel goes on accepting connections and bytes."""
        self._process.send_signal(signal.SIGSTOP)
        os.waitpid(self._process.pid, os.WUNTRACED)

    def resume(self):
        self._process.send_signal(signal.SIGCONT)

    def reload(self):
        """Make Mosquitto read its access rules again, keeping its connections."""
        self._process.send_signal(signal.SIGHUP)

    def _command(self):
        if not self.is_mosquitto:
            script = AMQTT.replace('"allow_anonymous": True', f'"allow_anonymous": {self._anonymous}')
            return [sys.executable, "-c", script, f"{HOST}:{self.port}"]
        settings = Path(self._folder.name, "mosquitto.conf")
        settings.write_text(
            f"listener {self.port} {HOST}\n"
            f"allow_anonymous {str(self._anonymous).lower()}\n"
            "max_queued_messages 0\n" + self._settings  # or a subscriber that is short of CPU loses readings
        )
        return [MOSQUITTO, "-c", settings]

    def _listening(self):
        if self._process.poll() is not None:
            raise RuntimeError(f"the broker ended:\n{self._log.read_text()}")
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0


class Subscription:
    """Keeps a paho client subscribed to `topics`, at QoS 1, while inside `with`."""

    def __init__(self, broker, client, topics):
        self._port = broker.port
        self._client = client
        self._topics = [(topic, 1) for topic in topics]

    def __enter__(self):
        subscribed = []
        self._client.on_connect = lambda client, *_: client.subscribe(self._topics)
        self._client.on_subscribe = lambda *_: subscribed.append(True)
        self._client.connect(HOST, self._port)
        self._client.loop_start()
        wait_until(lambda: subscribed, "the subscription")
        return self

    def __exit__(self, *exception):
        self._client.disconnect()
        self._client.loop_stop()


class Subscriber(Subscription):
    """Collects every message under vitald/ while inside `with`."""

    def __init__(self, broker):
        super().__init__(
            broker, Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False), ["vitald/#"]
        )
        self.messages = []
        self._client.on_message = lambda _client, _data, message: self.messages.append(message)

    def on(self, topic):
        """The messages on one topic under vitald/<device_id>/."""
        return [message for message in list(self.messages) if message.topic.split("/", 2)[2] == topic]

    def readings(self, topic="reading"):
        return [json.loads(message.payload) for message in self.on(topic)]

    def availability(self):
        return [message.payload.decode() for message in self.on("availability")]

    def wait_for_readings(self, count):
        wait_until(lambda: len(self.on("reading")) >= count, f"{count} readings")

    def wait_for(self, availability):
        wait_until(lambda: self.availability()[-1:] == [availability], availability)
