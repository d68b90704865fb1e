"""Nights, from readings to the store and the broker. Long ones are made up, since measuring takes time."""

import json
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing, contextmanager

import pytest

from edge.core.clock import utc_ms
from edge.core.types import Reading, State
from edge.mqtt import publisher
from edge.nights import figures, unusual
from edge.nights.figures import find_nights
from edge.service import config
from edge.service.dispatcher import Dispatcher
from edge.store import night_child, writer
from edge.store.reader import records, stored_nights
from edge.store.schema import READINGS
from tests.support.broker import Broker, Subscriber
from tests.support.clock import FakeClock
from tests.support.daemon import RunningDaemon, write_config
from tests.support.first_release import COMMIT, first_wheel
from tests.support.store import Run, joined, query
from tests.support.waiting import PATIENCE_S, wait_until
from tests.support.wheels import ROOT

STAY_S, DAY_S = 700, 86_400


@pytest.fixture(autouse=True)
def short_nights(monkeypatch):
    monkeypatch.setattr(figures, "NAP_S", 650)
    child = (
        "from edge.nights import figures; figures.NAP_S = 650; import edge.store.night_child as c; c.main()"
    )
    monkeypatch.setattr(night_child, "COMMAND", (sys.executable, "-c", child))
    monkeypatch.setattr(writer, "COMMIT_S", 200)
    monkeypatch.setattr(publisher, "CLOSE_S", PATIENCE_S)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state" / "bed1.db"


@contextmanager
def box(folder, clock, *, ends=True, **settings):
    """Gives a function that spends seconds in a state. Without `ends`, the daemon is stopped on request."""
    loaded = config.load(write_config(folder, radar={"driver": "simulator"}, **settings))
    began_s = clock.now_s
    with closing(Dispatcher(loaded, clock)) as dispatcher:

        def spend(seconds, state=State.STILL, breath_bpm=14.0, people=1):
            for _ in range(seconds):
                clock.sleep(1)
                for target in range(people):
                    t_s = round(clock.now_s - began_s)
                    dispatcher.dispatch(
                        Reading(t_s, target, state, heart_bpm=60.0, breath_bpm=breath_bpm), []
                    )

        yield spend
        dispatcher.signal_ended = ends


def older_nights(path, clock, rates):
    for breath_bpm in rates:
        with Run(path, clock) as run:
            run.write(STAY_S, breath_bpm=breath_bpm)
        clock.sleep(DAY_S)


def lengths(path):
    return [(night["target"], night["in_bed_s"]) for night in stored_nights(path)]


def test_a_night_goes_on_over_a_stop_and_is_stored_once_when_the_bed_stays_empty(tmp_path, path):
    clock = FakeClock()
    with box(tmp_path, clock, ends=False) as spend:
        spend(STAY_S, people=2)
    assert lengths(path) == []
    with box(tmp_path, clock, ends=False) as spend:
        spend(STAY_S)
        spend(3900, State.ABSENT)
        wait_until(
            lambda: spend(1, State.ABSENT) or query(path, "SELECT count(*) FROM nights") == [(2,)], "nights"
        )
    with box(tmp_path, clock) as spend:
        spend(5, State.ABSENT)
    assert sorted(lengths(path)) == [(0, 2 * STAY_S), (1, STAY_S)]
    assert list(stored_nights(path)) == list(find_nights(records(path, READINGS, 0, 2**50)))


def test_older_nights_are_found_before_pruning_and_outlive_it(tmp_path, path):
    clock = FakeClock()
    older_nights(path, clock, [14.0, 15.0, 16.0])
    query(path, "UPDATE readings SET state = 'damaged' WHERE id = 1000")
    with box(tmp_path, clock, store={"keep_days": 0.001, "max_mb": 1}) as spend:
        oldest = "SELECT min(id) FROM readings"
        wait_until(lambda: spend(200, State.ABSENT) or query(path, oldest)[0][0] > 3 * STAY_S, "pruning")
    first, second, _ = nights = list(stored_nights(path))
    assert [night["breath_bpm"] for night in nights] == [14, 15, 16]
    assert all(STAY_S - 2 <= night["in_bed_s"] <= STAY_S for night in nights)
    assert list(stored_nights(path, utc_ms(first["end"]), utc_ms(second["start"]) + 1)) == [second]


def test_nights_outlast_an_outage_and_only_a_new_one_is_an_event(tmp_path, path):
    clock = FakeClock()
    older_nights(path, clock, [14.0] * unusual.LEAST_NIGHTS + [20.0])
    with Broker() as broker:
        broker.stop()
        with box(tmp_path, clock, mqtt=broker.table) as spend:
            spend(5, State.ABSENT)
        assert list(stored_nights(path))[-1]["unusual"] == ["breath_bpm"]
        broker.start()
        with Subscriber(broker) as heard:
            with box(tmp_path, clock, mqtt=broker.table) as spend:
                spend(STAY_S, breath_bpm=21.0, people=2)
            with box(tmp_path, clock, mqtt=broker.table) as spend:
                spend(600)  # a nap
            wait_until(lambda: heard.availability().count("offline") == 2, "both runs")
        with Subscriber(broker) as late:
            wait_until(lambda: late.on("last_night") and late.on("last_night/1"), "the retained nights")
    nights, (other,) = heard.readings("night"), heard.readings("night/1")
    assert [night["breath_bpm"] for night in nights[-4:]] == [14, 20, 21, 14] and len(nights) == 10
    assert {message.qos for message in heard.on("night")} == {1} and not late.on("night")
    assert joined(heard.readings("history"), "nights") == [*nights[:-1], other, nights[-1]]
    (event,) = heard.readings("event")
    assert (event["event_type"], event["figures"], event["end"]) == (
        "unusual",
        ["breath_bpm"],
        nights[-2]["end"],
    )
    assert joined(heard.readings("history"), "events") == [event]
    assert late.readings("last_night") == [nights[-2]]


def test_a_fast_signal_ends_its_night(tmp_path, path):
    radar = {"driver": "simulator", "duration_s": STAY_S, "rate_hz": 20, "speed": 1e6}
    with Broker() as broker, Subscriber(broker) as heard:
        with RunningDaemon(tmp_path, radar=radar, mqtt=broker.table) as daemon:
            assert daemon.status() == 0
        heard.wait_for("offline")
    (night,) = heard.readings("night")
    assert night.pop("night_id") and [night] == list(stored_nights(path))
    assert night["simulated"] and night["nap"] and night["in_bed_s"] > 600


def test_a_clock_set_during_a_night_neither_splits_nor_misdates_it(tmp_path, path):
    clock = FakeClock()
    clock.is_synced, began_ms = False, utc_ms(clock.utc())
    with box(tmp_path, clock) as spend:
        spend(STAY_S)
        clock.step_s, clock.is_synced = DAY_S, True
        spend(STAY_S)
    (night,) = stored_nights(path)
    assert (utc_ms(night["start"]), night["in_bed_s"]) == (began_ms + 1000 * DAY_S, 2 * STAY_S)


def test_a_night_that_a_locked_store_refuses_is_stored_later(tmp_path, path):
    clock = FakeClock()
    older_nights(path, clock, [14.0])
    with box(tmp_path, clock) as spend:
        with closing(sqlite3.connect(path)) as other:
            other.execute("BEGIN IMMEDIATE")
            spend(250, State.ABSENT)
        spend(250, State.ABSENT)
    assert lengths(path) == [(0, STAY_S)]


def test_a_night_whose_child_dies_is_tried_again(tmp_path, path, monkeypatch, caplog):
    with monkeypatch.context() as patch:
        patch.setattr(night_child, "COMMAND", ("false",))
        with box(tmp_path, clock := FakeClock()) as spend:
            spend(STAY_S)
    assert lengths(path) == [] and caplog.text.count("cannot search the store for nights") == 1
    with box(tmp_path, clock) as spend:
        spend(5, State.ABSENT)
    assert lengths(path) == [(0, STAY_S)]


def test_nights_of_a_later_version_are_left_alone(tmp_path, path):
    older_nights(path, FakeClock(), [14.0])
    query(path, "UPDATE marks SET value = 2 WHERE name = 'nights_version'")
    with box(tmp_path, FakeClock()) as spend:
        spend(5)
    assert query(path, "SELECT count(*) FROM nights") == [(0,)]
    assert query(path, "SELECT count(*) FROM readings") == [(STAY_S + 5,)]


OLD_RUN = """
import json, sys, pathlib, edge
from tests.support.store import FakeClock, Run, joined
assert pathlib.Path.cwd() in pathlib.Path(edge.__file__).parents
clock = FakeClock()
vars(clock).update(json.loads(sys.argv[2]))
with Run(pathlib.Path(sys.argv[1]), clock, keep_days=float(sys.argv[3])) as run:
    run.write(700, breath_bpm=12.0)
    run.store.flush()
    print(json.dumps([len(joined(run.deliver()[0])), run.store.report()]))
"""


def test_the_first_release_and_this_one_take_turns_with_a_store(tmp_path, path):
    with zipfile.ZipFile(first_wheel()) as wheel:
        wheel.extractall(tmp_path / "old")
    support = subprocess.check_output(
        ["git", "-C", ROOT, "archive", COMMIT, "tests/__init__.py", "tests/support"]
    )
    subprocess.run(["tar", "-x", "-C", tmp_path / "old"], input=support, check=True)
    clock = FakeClock()
    clock.is_synced, began_ms = False, utc_ms(clock.utc())

    def old_run(keep_days):
        command = [sys.executable, "-c", OLD_RUN, path, json.dumps(vars(clock)), str(keep_days)]
        delivered, report = json.loads(subprocess.check_output(command, cwd=tmp_path / "old"))
        assert delivered >= STAY_S and not (report["fault"] or report["set_aside"])
        clock.sleep(STAY_S)

    old_run(30)
    assert lengths(path) == []
    with box(tmp_path, clock) as spend:
        spend(5, State.ABSENT)
    query(path, "UPDATE marks SET value = 1 WHERE name = 'night_history'")
    clock.step_s, clock.is_synced = DAY_S, True
    clock.sleep(DAY_S)
    old_run(0.5)  # it corrects the clock, and prunes the first night's readings
    assert query(path, "SELECT count(*) FROM readings") == [(STAY_S,)]
    with box(tmp_path, clock) as spend:
        spend(5, State.ABSENT)
    assert [night["breath_bpm"] for night in stored_nights(path)] == [12, 12]
    assert utc_ms(next(stored_nights(path))["start"]) == began_ms + 1000 * DAY_S
    assert query(path, "SELECT value FROM marks WHERE name = 'night_history'") == [(0,)]
