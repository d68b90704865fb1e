from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.mqtt import outbox
from tests.support.clock import FakeClock
from tests.support.store import Run, joined


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bed1.db"


def unsynced_clock(synced=False):
    clock = FakeClock()
    clock.is_synced = synced
    return clock


def later(records, step_s):
    def moved(time):
        moment = datetime.fromisoformat(time) + timedelta(seconds=step_s)
        return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")

    return [record | {"time": moved(record["time"])} for record in records]


@settings(max_examples=15)
@given(st.lists(st.sampled_from(["write", "event", "deliver", "lose", "restart"]), max_size=12))
def test_everything_arrives_once_and_in_order_whatever_is_cut_short(tmp_path_factory, steps):
    path, clock = tmp_path_factory.mktemp("store") / "bed1.db", FakeClock()
    runs, history = [Run(path, clock)], []
    for step in [*steps, "restart", "deliver"]:
        run = runs[-1]
        if step == "write":
            run.write(40)
        elif step == "event":
            run.event()
        elif step == "deliver":
            history += run.deliver()[0]
        elif step == "lose":
            run.outbox.next_parcel()
        else:
            run.store.close()
            runs.append(Run(path, clock))
    runs[-1].store.close()
    assert joined(history) == [reading for run in runs for reading in run.written]
    assert joined(history, "events") == [event for run in runs for event in run.events]


def test_messages_are_small_and_a_new_event_goes_before_the_backlog(path):
    with Run(path) as run:
        run.write(200, fault="x" * 900)
        parcel = run.outbox.next_parcel()
        assert parcel.topic == "history" and len(parcel.payload) < 1.01 * outbox.HISTORY_BYTES
        parcel.delivered()
        run.event()
        assert run.outbox.next_parcel().topic == "event"


def test_an_old_event_comes_as_history_only(path):
    with Run(path) as run:
        run.event("bed_left")
        run.outbox.next_parcel()  # sent, but the broker never answered
        run.write(61)
        run.event("bed_entered")
        history, events = run.deliver()
    assert events == run.events[1:] and joined(history, "events") == run.events


@pytest.mark.parametrize(
    ("rebooted", "synced", "waited_s", "fires"),
    [(False, False, 5, True), (False, True, 61, False), (True, True, 5, True), (True, False, 5, False)],
)
def test_an_event_fires_after_a_restart_once_and_only_if_surely_new(path, rebooted, synced, waited_s, fires):
    clock = unsynced_clock(synced)
    with Run(path, clock) as first:
        first.event()
    clock.sleep(waited_s)
    clock.boot += "x" * rebooted
    with Run(path, clock) as run:
        history, events = run.deliver()
    assert events == first.events * fires and joined(history, "events") == first.events
    with Run(path, clock) as run:
        assert run.deliver() == ([], [])


@pytest.mark.parametrize("step_s", [40 * 86400, -7200])
@pytest.mark.parametrize("tells", [True, False], ids=["the system tells", "only the step shows"])
def test_what_came_before_the_first_sync_is_delivered_again_with_its_right_time(path, step_s, tells):
    clock = unsynced_clock(False if tells else None)
    with Run(path, clock) as first:
        first.write(30)
        first.event()
        early, _ = first.deliver()
    with Run(path, clock) as run:
        run.write(30)
        on_its_way = run.outbox.next_parcel()
        clock.step_s, clock.is_synced = step_s, True if tells else None
        run.write(30)
        on_its_way.delivered()
        run.store.flush()
        history, events = run.deliver()
    assert joined(early) == first.written and not any(message["time_synced"] for message in early)
    assert joined(history) == later(first.written + run.written[:30], step_s) + run.written[30:]
    assert joined(history, "events") == later(first.events, step_s) and not events
    assert all(message["time_synced"] for message in history)


def test_a_sync_while_the_daemon_is_stopped_counts_but_not_for_another_boot(path):
    before, clock = unsynced_clock(), unsynced_clock()
    with Run(path, before) as unknown:
        unknown.write(3)
    with Run(path, clock) as first:
        first.write(3)
    clock.step_s, clock.is_synced = 500, True
    with Run(path, clock) as run:
        history, _ = run.deliver()
    assert [(message["time_synced"], message["readings"]) for message in history] == [
        (False, unknown.written),
        (True, later(first.written, 500)),
    ]


@pytest.mark.parametrize("step_s", [3600, -3600])
def test_a_step_of_a_synced_clock_rewrites_nothing(path, step_s):
    with Run(path) as run:
        run.write(25)
        history, _ = run.deliver()
        run.clock.step_s = step_s
        run.write(25)
        history += run.deliver()[0]
    assert joined(history) == run.written


def test_a_sync_that_finds_the_clock_right_sends_nothing_again(path):
    with Run(path, unsynced_clock()) as run:
        run.write(25)
        run.deliver()
        run.clock.step_s, run.clock.is_synced = 0.3, True
        run.write(25)
        assert joined(run.deliver()[0]) == run.written[25:]
