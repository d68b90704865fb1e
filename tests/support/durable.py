"""A Mosquitto and a subscriber that lose nothing between them when the broker restarts.

So whatever is missing at the subscriber is the publisher's fault.
"""

import json
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.broker import Broker, Subscription
from tests.support.waiting import PATIENCE_S


class DurableBroker(Broker):
    """Saves its sessions when it stops."""

    def __init__(self):
        super().__init__()
        # Started by root, Mosquitto would become a user who may not write there. Others ignore `user`.
        self._settings = f"user root\npersistence true\npersistence_location {Path(self._folder.name)}/\n"

    def stop(self):
        self._process.terminate()
        self.resume()
        self._process.wait(PATIENCE_S)


class DurableSubscriber(Subscription):
    """Calls `take(topic, payload)` for each message on the topics of `bed1`, and reconnects by itself."""

    def __init__(self, broker, topics, take):
        client = Client(CallbackAPIVersion.VERSION2, "durable", clean_session=False)
        super().__init__(broker, client, [f"vitald/bed1/{topic}" for topic in topics])
        self._client.reconnect_delay_set(0.05, 0.2)
        self._client.on_message = lambda _client, _data, message: take(
            message.topic.split("/", 2)[2], json.loads(message.payload)
        )
