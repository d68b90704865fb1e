"""The real daemon, as a child process, through what months beside a bed bring."""

import json
import random
import resource
import subprocess
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pytest

from edge.core.clock import utc_ms
from tests.support.broker import USES_MOSQUITTO, Broker, Subscriber
from tests.support.daemon import RunningDaemon
from tests.support.durable import DurableBroker, DurableSubscriber
from tests.support.store import Run, joined, query
from tests.support.waiting import wait_until

NIGHT = {"driver": "simulator", "scene": "night", "speed": 200}
REST = {"driver": "simulator", "speed": 200}
DAY_MS = 86_400_000

# The link's target is "<days ahead> <synced>", so both change at once.
SETTABLE_CLOCK = """
import os
from datetime import timedelta
from edge.core.clock import SystemClock

def setting():
    return [int(word) for word in os.readlink({link!r}).split()]

SystemClock.utc = lambda self, utc=SystemClock.utc: utc(self) + timedelta(days=setting()[0])
SystemClock.synced = lambda self: bool(setting()[1])
"""


@pytest.fixture
def store(tmp_path):
    return tmp_path / "state" / "bed1.db"


@pytest.fixture
def broker():
    if not USES_MOSQUITTO:
        pytest.skip("only Mosquitto keeps a subscriber's session through a restart")
    with DurableBroker() as running:
        yield running


@pytest.fixture
def heard(broker):
    """The payloads on `history` and `health`, by topic."""
    found = defaultdict(list)
    with DurableSubscriber(
        broker, ("history", "health"), lambda topic, payload: found[topic].append(payload)
    ):
        yield found


def keys(readings):
    """In the order of their first appearance."""
    return list(dict.fromkeys((reading["boot_id"], reading["seq"]) for reading in readings))


def logged_events(daemon):
    lines = daemon.log().split("\n")[:-1]
    return [json.loads(line[line.index("{") :]) for line in lines if "event {" in line]


def measure_on(daemon, count):
    daemon.wait_for_readings(len(daemon.readings()) + count)


def wait_for_history(heard, reading):
    wait_until(
        lambda: keys([reading])[0] in keys(joined(heard["history"])), f"seq {reading['seq']} on history"
    )


def wait_for_health(heard, condition):
    start = len(heard["health"])
    return wait_until(lambda: next(filter(condition, heard["health"][start:]), None), "a health report")


def stop(daemon):
    daemon.process.terminate()
    assert daemon.status() == 0
    return daemon.readings()


@pytest.mark.slow
def test_everything_arrives_in_order_through_outages_and_restarts(tmp_path, broker, heard):
    printed, events = [], []
    settings = {"radar": NIGHT, "mqtt": broker.table}
    with RunningDaemon(tmp_path, **settings) as daemon:
        wait_until(lambda: heard["history"], "history")
        broker.stop()
        measure_on(daemon, 100)
        broker.start()
        wait_for_history(heard, daemon.readings()[-1])
        broker.stall()
        measure_on(daemon, 100)
        broker.resume()
        wait_for_history(heard, daemon.readings()[-1])
        broker.stall()
        measure_on(daemon, 100)
        printed += stop(daemon)
        events += logged_events(daemon)
    broker.stop()
    with RunningDaemon(tmp_path, **settings) as daemon:  # this run never meets a broker
        measure_on(daemon, 150)
        printed += stop(daemon)
        events += logged_events(daemon)
    with RunningDaemon(tmp_path, **settings | {"radar": NIGHT | {"duration_s": 30, "speed": 1e6}}) as daemon:
        assert daemon.status() == 0
        printed += daemon.readings()
        events += logged_events(daemon)
    broker.start()
    with RunningDaemon(tmp_path, **settings) as daemon:
        measure_on(daemon, 1)
        wait_for_history(heard, daemon.readings()[0])
    assert len({boot_id for boot_id, _ in keys(printed)}) == 3
    assert keys(joined(heard["history"]))[: len(printed)] == keys(printed)
    arrived = joined(heard["history"], "events")
    assert events
    assert [event for event in events if event not in arrived] == []


@pytest.mark.slow
def test_live_readings_flow_while_a_backlog_drains(tmp_path, store):
    with Run(store, keep_days=36500) as earlier:
        earlier.write(6000)
    settings = {"radar": REST, "store": {"keep_days": 36500}}
    with (
        Broker() as broker,
        Subscriber(broker) as subscriber,
        RunningDaemon(tmp_path, mqtt=broker.table, **settings) as daemon,
    ):
        measure_on(daemon, 1)
        boot_id = daemon.readings()[0]["boot_id"].encode()
        wait_until(lambda: any(boot_id in m.payload for m in subscriber.on("history")[-5:]), "the backlog")
    old = [m for m in subscriber.on("history") if boot_id not in m.payload]
    during = subscriber.messages[subscriber.messages.index(old[0]) : subscriber.messages.index(old[-1])]
    assert sum(message.topic.endswith("/reading") for message in during) >= 5
    assert keys(joined(subscriber.readings("history")))[:6000] == keys(earlier.written)


@pytest.mark.parametrize("kills", [1, pytest.param(4, marks=pytest.mark.slow)])
def test_kill_9_costs_at_most_30_s_of_readings_and_no_event(tmp_path, store, kills):
    chance = random.Random(kills)
    for _ in range(kills):
        with RunningDaemon(tmp_path, radar=NIGHT | {"speed": 1e6}) as daemon:
            daemon.wait_for_readings(chance.randint(120, 500))
        printed, events = daemon.readings(), logged_events(daemon)
        ours = f"JOIN stretches ON stretches.id = stretch WHERE boot_id = '{printed[0]['boot_id']}'"
        # On a copy, so that it is the next daemon that has to recover the log.
        for file in store.parent.glob("bed1.db*"):
            (tmp_path / file.name).write_bytes(file.read_bytes())
        copy = tmp_path / store.name
        assert query(copy, "PRAGMA integrity_check") == [("ok",)]
        seqs = [seq for (seq,) in query(copy, f"SELECT seq FROM readings {ours} ORDER BY readings.id")]
        assert seqs == list(range(len(seqs)))
        assert len(seqs) >= len(printed) - 30
        stored = query(copy, f"SELECT event_type, json_extract(more, '$.t_s') FROM events {ours}")
        assert events
        assert {(event["event_type"], event["t_s"]) for event in events} <= set(stored)
    assert query(copy, "SELECT count(DISTINCT boot_id) FROM stretches") == [(kills,)]


def assert_it_outlasts_a_full_disk(heard, fill, free):
    wait_for_health(heard, lambda health: health["store"]["fault"] is None)
    fill()
    first = wait_for_health(heard, lambda health: health["store"]["fault"])
    wait_until(
        lambda: any(reading["time"] > first["time"] for reading in joined(heard["history"])),
        "history from memory",
    )
    free()
    last = wait_for_health(heard, lambda health: health["store"]["fault"] is None)
    wait_until(lambda: joined(heard["history"])[-1]["time"] > last["time"], "history from the disk")
    seqs = [seq for _, seq in keys(joined(heard["history"]))]
    assert seqs == list(range(len(seqs)))
    assert last["store"]["set_aside"] == 0


def test_measuring_outlasts_a_limit_on_the_size_of_files(tmp_path, broker, heard):
    unprinted = "import os, sys; sys.stdout = open(os.devnull, 'w')"  # the limit would hit that file too
    with RunningDaemon(tmp_path, prelude=unprinted, radar=REST, mqtt=broker.table) as daemon:
        pid, size = daemon.process.pid, resource.RLIMIT_FSIZE
        limits = resource.prlimit(pid, size)
        assert_it_outlasts_a_full_disk(
            heard,
            fill=lambda: resource.prlimit(pid, size, (4096, limits[1])),
            free=lambda: resource.prlimit(pid, size, limits),
        )
        assert daemon.log().count("measuring goes on, and so do tries to save") == 1


@pytest.mark.slow
def test_measuring_outlasts_a_file_system_that_is_full(tmp_path, store, broker, heard):
    store.parent.mkdir()
    # In a mount namespace of the daemon's own, which goes when it does.
    mount = 'mount -t tmpfs -o size=2m tmpfs "$0" && exec "$@"'
    mounted = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, str(store.parent)]
    if subprocess.run([*mounted, "true"], capture_output=True).returncode:
        pytest.skip("mounting is not allowed here")
    daemon = RunningDaemon(tmp_path, radar=REST, mqtt=broker.table)
    daemon._command[:0] = mounted
    with daemon:
        ballast = Path(f"/proc/{daemon.process.pid}/root{store.parent}/ballast")

        def fill():
            with suppress(OSError):
                ballast.write_bytes(bytes(3_000_000))

        assert_it_outlasts_a_full_disk(heard, fill, ballast.unlink)
        assert "disk is full" in daemon.log()


def test_a_damaged_store_is_set_aside_and_reported(tmp_path, store, broker, heard):
    with Run(store) as earlier:
        earlier.write(200)
    content = store.read_bytes()
    damaged = content[:2048] + random.Random(0).randbytes(len(content) - 2048)
    store.write_bytes(damaged)
    with RunningDaemon(tmp_path, radar=REST, mqtt=broker.table) as daemon:
        report = wait_for_health(heard, bool)["store"]
        wait_for_history(heard, daemon.readings()[0])
    assert (report["set_aside"], report["fault"]) == (1, None)
    assert store.with_name("bed1.db.damaged-1").read_bytes() == damaged
    assert "is damaged" in daemon.log()


@pytest.mark.parametrize("days", [-400, 400])
def test_a_time_sync_puts_earlier_readings_right(tmp_path, broker, heard, days):
    link, fresh = tmp_path / "clock", tmp_path / "fresh"
    link.symlink_to(f"{days} 0")
    prelude = SETTABLE_CLOCK.format(link=str(link))
    with RunningDaemon(tmp_path, prelude=prelude, radar=REST, mqtt=broker.table) as daemon:
        wait_until(lambda: heard["history"], "history")
        assert wait_for_health(heard, bool)["time_synced"] is False
        fresh.symlink_to("0 1")
        fresh.replace(link)
        wait_for_health(heard, lambda health: health["time_synced"])
        measure_on(daemon, 5)
        printed = daemon.readings()
        wait_for_history(heard, printed[-1])
    assert heard["history"][0]["time_synced"] is False
    assert [reading["t_s"] for reading in printed] == list(range(1, len(printed) + 1))
    now_ms = utc_ms(printed[-1]["time"])
    assert round((utc_ms(printed[0]["time"]) - now_ms) / DAY_MS) == days
    latest = {reading["seq"]: reading for reading in joined(heard["history"])}
    assert {round((utc_ms(latest[r["seq"]]["time"]) - now_ms) / DAY_MS) for r in printed} == {0}


BACKLOG_ON_A_FAILING_DISK = """
import json, resource, sys
from pathlib import Path
from tests.support.store import Run, joined

with Run(Path(sys.argv[1])) as run:
    run.write(200)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    run.write(100)
    print(json.dumps([run.store.report()["fault"], [reading["seq"] for reading in joined(run.deliver()[0])]]))
"""


def test_a_backlog_on_a_disk_that_refuses_writes_is_still_delivered_first(store, pytestconfig):
    command = [sys.executable, "-c", BACKLOG_ON_A_FAILING_DISK, store]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, check=True)
    assert json.loads(done.stdout) == ["disk I/O error", list(range(300))]
