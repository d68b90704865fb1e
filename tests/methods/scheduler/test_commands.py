"""The scheduler and the health report as users meet them."""

import csv
import io
import json

import pytest

from edge import __version__
from edge.cli import main
from edge.core.errors import InputError
from edge.core.types import Block, Gap, Kind, Signal
from edge.service import config
from edge.service.health import Health
from tests.support.broker import Broker, Subscriber
from tests.support.daemon import RunningDaemon, write_config
from tests.support.waiting import wait_until


def test_the_daemon_publishes_further_methods_and_health(tmp_path):
    radar = {"driver": "simulator", "kind": "phase", "rate_hz": 50, "speed": 40}
    scheduler = {"methods": ["notch"], "cpu_percent": 100}
    with (
        Broker() as broker,
        Subscriber(broker) as subscriber,
        RunningDaemon(tmp_path, radar=radar, scheduler=scheduler, mqtt=broker.table),
    ):
        wait_until(
            lambda: any(each["methods"]["notch"]["heart_bpm"] for each in subscriber.readings()), "a rate"
        )
        wait_until(lambda: any(each["scheduler"]["runs"] for each in subscriber.readings("health")), "health")
    health = subscriber.readings("health")[-1]
    assert (health["version"], health["sample_rate_hz"], health["gaps"]) == (__version__, 50, 0)
    assert health["memory_mb"] > 10
    assert health["scheduler"]["runs"] == health["scheduler"]["methods"]["notch"]["runs"]
    assert health["boot_id"] == subscriber.readings()[0]["boot_id"]


def test_health_counts_a_long_gap_once():
    block = Block(Signal(Kind.PHASE, 20.0), None)
    health = Health([block, Gap(2.0), Gap(1.0), block, Gap(0.5)], lambda: 0.0, None)
    list(health.watched())
    report = health.report()
    assert [report[key] for key in ("gaps", "gap_s", "sample_rate_hz", "scheduler")] == [2, 3.5, None, None]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"methods": ["noch"]}, "did you mean 'notch'"),
        ({"methods": "auto"}, "only as the main method"),
        ({"cpu_percent": 5}, "scheduler.methods is missing"),
        ({"methods": "all", "cpu_percent": 0}, "out of range"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        config.load(write_config(tmp_path, radar={"driver": "simulator"}, scheduler=table))


def test_analyze_gives_further_methods_in_every_format(tmp_path, capsys):
    file = str(tmp_path / "rest.csv")
    assert main(["simulate", file, "--kind", "phase", "--seconds", "25"]) == 0

    def printed(format):
        capsys.readouterr()
        assert main(["analyze", file, "--also", "notch", "--format", format]) == 0
        return capsys.readouterr().out

    bpm = json.loads(printed("jsonl").splitlines()[-1])["methods"]["notch"]["heart_bpm"]
    assert float(list(csv.DictReader(io.StringIO(printed("csv"))))[-1]["notch_heart_bpm"]) == bpm
    assert f"notch {bpm:.1f}" in printed("table")
    assert main(["analyze", file, "--also", "noch"]) == 2
