"""The files in examples/mosquitto, on a real Mosquitto."""

import shutil
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from edge.mqtt.broker import Broker
from edge.mqtt.connection import handshake
from tests.support.secure import Authority, accounts, mosquitto, needs_mosquitto, secret_file
from tests.support.waiting import PATIENCE_S

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples/mosquitto"
USERS = ("bed1", "bed2", "watcher", "homeassistant")
STATUS = "homeassistant/status"
TOPICS = {
    STATUS,
    "elsewhere",
    *(f"homeassistant/device/{user}/config" for user in USERS),
    *(f"vitald/{user}/{topic}" for user in USERS for topic in ("reading/1", "history", "update/command")),
    *(f"vitald/{user}/{topic}" for user in USERS for topic in ("night", "last_night/1")),
}


def turn(client):
    if client.loop(0.01):
        raise ConnectionError("the broker hung up")


class Member:
    def __init__(self, broker, client_id):
        self.heard = set()
        self.client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        self.client.on_message = lambda _c, _d, got: self.heard.add((got.payload.decode(), got.topic))
        handshake(self.client, broker, turn)
        self.client.subscribe("#")
        self.publish("elsewhere")

    def publish(self, *topics, payload=""):
        """Once this returns, all that the broker sent before has arrived too."""
        sent = [self.client.publish(topic, payload, qos=1) for topic in topics]
        due_s = time.monotonic() + PATIENCE_S
        while not all(message.is_published() for message in sent):
            assert time.monotonic() < due_s
            turn(self.client)


@pytest.fixture
def join(tmp_path):
    ca = Authority(tmp_path)
    ca.issue("broker")
    accounts(tmp_path, *USERS)
    shutil.copy(EXAMPLES / "vitald.acl", tmp_path)
    settings = (EXAMPLES / "vitald.conf").read_text().removeprefix("listener 8883\n")
    settings = settings.replace("/etc/mosquitto/certs", str(tmp_path)).replace(
        "/etc/mosquitto", str(tmp_path)
    )
    login = {"ca_file": ca.file, "password_file": secret_file(tmp_path)}
    with mosquitto(f"{settings}persistence_location {tmp_path}/\n") as broker, ExitStack() as members:

        def join(user, client_id=None):
            member = Member(Broker(**broker.table, username=user, **login), client_id or f"vitald-{user}")
            members.callback(member.client.disconnect)
            return member

        yield join


@pytest.mark.parametrize("name", ["vitald.conf", "vitald.acl"])
def test_the_manual_shows_the_files_that_are_tested(name):
    assert f"```\n{(EXAMPLES / name).read_text()}```" in (ROOT / "docs/guides/run-a-ward.md").read_text()


@needs_mosquitto
def test_when_everyone_tries_every_topic_only_what_is_allowed_arrives(join):
    members = {user: join(user) for user in USERS}
    for user, member in members.items():
        member.publish(*TOPICS, payload=user)  # the denied ones are acknowledged too
    for member in members.values():
        member.publish("elsewhere")
    boxes = ("bed1", "bed2")
    written = {(box, topic) for box in boxes for topic in TOPICS if f"/{box}/" in topic}
    written |= {("homeassistant", f"vitald/{box}/update/command") for box in boxes}
    written |= {("homeassistant", STATUS)}
    for box in boxes:
        readable = (STATUS, f"vitald/{box}/update/command")
        assert members[box].heard == {(user, topic) for user, topic in written if topic in readable}
    # Each of the two readers would see the other pose as a box.
    assert members["watcher"].heard == {
        (user, topic) for user, topic in written if not topic.endswith("/config")
    }
    assert members["homeassistant"].heard == written | {("homeassistant", "vitald/watcher/update/command")}


@needs_mosquitto
@pytest.mark.parametrize("client_id", ["vitald-bed1", "bed1"])
def test_a_box_with_another_s_client_id_does_not_push_it_off(join, client_id):
    watcher, first = join("watcher"), join("bed1")
    join("bed2", client_id).publish("vitald/bed1/history", payload="bed2")
    first.publish("vitald/bed1/history", payload="bed1")
    watcher.publish("elsewhere")
    assert watcher.heard == {("bed1", "vitald/bed1/history")}
