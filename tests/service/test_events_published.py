import json
import logging
from types import SimpleNamespace

from edge.mqtt import publisher as mqtt
from edge.service import config
from edge.service.daemon import Daemon
from tests.support.broker import Broker, Subscriber
from tests.support.clock import FakeClock
from tests.support.daemon import write_config
from tests.support.waiting import PATIENCE_S


def test_limits_and_thresholds_reach_the_broker_and_the_log(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(mqtt, "CLOSE_S", PATIENCE_S)
    caplog.set_level(logging.INFO)
    readings = []
    with Broker() as broker, Subscriber(broker) as subscriber:
        path = write_config(
            tmp_path,
            min_heart_confidence=1,
            radar={"driver": "simulator", "duration_s": 50, "speed": 1e6},
            limits={"breath_high_bpm": 8, "hold_s": 5},
            mqtt=broker.table,
        )
        Daemon(config.load(path), FakeClock()).run([SimpleNamespace(write=readings.append)])
        subscriber.wait_for("offline")
    (event,) = subscriber.readings("event")
    fifth = [reading for reading in readings if reading["breath_bpm"]][4]
    assert json.dumps(event) in caplog.text
    assert event.pop("time").endswith("Z")
    assert event == {"event_type": "breath_high", "bpm": fifth["breath_bpm"], "simulated": True} | {
        key: fifth[key] for key in ("t_s", "target", "boot_id")
    }
    assert not any(reading["heart_bpm"] or reading["beats_s"] for reading in readings)
