import json
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest
from paho.mqtt import publish

from edge import __version__
from edge.mqtt import update_link as updates
from edge.service import config
from edge.service.dispatcher import Dispatcher
from edge.update.box.state import FILE_NAME, REQUESTS, State, save_state
from edge.update.settings import UpdateSettings
from tests.support.broker import HOST, Broker, Subscriber
from tests.support.clock import FakeClock
from tests.support.daemon import write_config
from tests.support.waiting import wait_until

QUIET = {
    "installed_version": __version__,
    "latest_version": __version__,
    "title": "vitald",
    "release_summary": "",
    "in_progress": False,
}
URL = f"http://{HOST}/never-asked"
DISCOVERY = "device/bed1/config"


@pytest.fixture
def broker():
    with Broker() as broker:
        yield broker


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def link(tmp_path, clock):
    settings = UpdateSettings(URL, tmp_path / "root.json", install_dir=tmp_path)
    return updates.UpdateLink(settings, tmp_path, tmp_path / "mark", clock.monotonic_s)


@pytest.fixture
def running(tmp_path, broker, clock):
    @contextmanager
    def running(on=True):
        (tmp_path / "root.json").touch()
        path = write_config(
            tmp_path,
            radar={"driver": "simulator"},
            mqtt=broker.table | {"discovery_prefix": "vitald/ha"},  # where a Subscriber hears it
            update={"install_dir": tmp_path} | ({"url": URL, "root_file": "root.json"} if on else {}),
        )
        with Subscriber(broker) as heard:
            with closing(Dispatcher(config.load(path), clock)) as dispatcher:
                heard.wait_for("online")
                yield dispatcher, heard
            heard.wait_for("offline")

    return running


def command(broker, payload, retain=False):
    publish.single("vitald/bed1/update/command", payload, 1, retain, HOST, broker.port)


def take_requests(folder):
    made = {name for name, file in REQUESTS.items() if (folder / file).exists()}
    for name in made:
        assert (folder / REQUESTS[name]).read_bytes() == b""
        (folder / REQUESTS[name]).unlink()
    return made


def test_the_state_follows_the_file_and_is_retained(running, clock, tmp_path):
    with running() as (dispatcher, heard):
        assert wait_until(lambda: heard.readings("update"), "the state") == [QUIET]
        save_state(tmp_path, State("trial", "on trial", "9.0", "é" * 300))
        clock.sleep(updates.LOOK_EVERY_S)
        dispatcher.publish_health({})
        changed = wait_until(lambda: heard.readings("update")[1:], "the change")
        summary = "on trial\n\n" + "é" * 245
        assert changed == [QUIET | {"latest_version": "9.0", "release_summary": summary, "in_progress": True}]
        dispatcher.publish_health({})
        assert wait_until(lambda: heard.readings("health")[1:], "health")[0]["update"] == "trial"
    with running() as (_, heard):
        assert heard.on("update")[0].retain
        assert heard.readings("update")[0] == changed[0]


def test_only_a_live_command_as_discovered_makes_a_request(running, broker, tmp_path, caplog):
    command(broker, "install", retain=True)
    with running() as (_, heard):
        entities = wait_until(lambda: heard.readings(DISCOVERY), "discovery")[0]["components"]
        update, button = entities["update"], entities["update_check"]
        assert update["state_topic"] == "vitald/bed1/update"
        assert update["command_topic"] == button["command_topic"] == "vitald/bed1/update/command"
        for payload in ("INSTALL", "install\n", "install secret", b"\xff", "online", button["payload_press"]):
            command(broker, payload)
        assert wait_until(lambda: take_requests(tmp_path / "state"), "a request") == {"check"}
        command(broker, update["payload_install"])
        assert wait_until(lambda: take_requests(tmp_path / "state"), "a request") == {"install"}
    assert caplog.text.count("ignored") == 1
    assert "secret" not in caplog.text


def test_a_box_without_updates_says_and_hears_nothing_of_them(running, broker, tmp_path):
    save_state(tmp_path, State("waiting"))
    with running(on=False) as (dispatcher, heard):
        command(broker, "check")
        dispatcher.publish_health({})
    assert heard.readings("health")[0]["update"] is None
    assert not heard.on("update")
    assert not [key for key in heard.readings(DISCOVERY)[0]["components"] if "update" in key]
    assert not take_requests(tmp_path / "state")


def test_turning_updates_off_withdraws_the_state_and_the_entities_once(running):
    with running():
        pass
    with running(on=False) as (_, heard):
        pass
    entities = [document["components"].get("update") for document in heard.readings(DISCOVERY)]
    assert entities[1:] == [{"platform": "update"}, None]
    with running(on=False) as (_, heard):
        pass
    assert not heard.on("update")


def test_a_flood_makes_a_request_a_minute_and_the_last_is_not_lost(link, clock, tmp_path):
    made_s = []
    for second in range(300):
        for _ in range(20 * (second < 100)):
            link.hear(b"check", False)
        link.tend()
        made_s += [second for _ in take_requests(tmp_path)]
        clock.sleep(1)
    assert made_s == [0, 60, 120]


def test_a_request_that_cannot_be_made_is_logged(link, tmp_path, caplog):
    (tmp_path / REQUESTS["check"]).symlink_to("no/folder")
    link.hear(b"check", False)
    assert "cannot ask the updater to check" in caplog.text


@pytest.mark.parametrize("content", ["", "[]", json.dumps({"trial": None, "result": None, "notes": 0})])
def test_a_damaged_state_offers_nothing(link, content, tmp_path, clock, caplog):
    (tmp_path / FILE_NAME).write_text(content)
    for _ in range(3):
        link.tend()
        clock.sleep(1)
    assert link.report() == QUIET
    assert len(caplog.records) <= 1


def test_the_link_brings_in_none_of_the_updater_s_libraries():
    script = "import sys, edge.service.dispatcher, edge.mqtt.publisher; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"tuf", "packaging", "edge.update.formats"} & set(loaded)
