import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.core.clock import utc_ms
from edge.core.errors import InputError
from edge.store import reader
from edge.store.database import set_aside
from edge.store.schema import EVENTS, READINGS
from tests.support.clock import FakeClock
from tests.support.store import Run, as_json, query

START_MS = utc_ms(FakeClock().utc())
ALWAYS = (-(2**62), 2**62)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "odd ?#% name" / "bed1.db"


def read(path, bounds=ALWAYS, table=READINGS):
    return as_json(list(reader.records(path, table, *bounds)))


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    """A store with restarts, events, and steps of the clock both ways, large and too small to notice."""
    path, clock, written = tmp_path_factory.mktemp("eventful") / "bed1.db", FakeClock(), []
    for step_s in (40, -70, -0.9):
        with Run(path, clock) as run:
            run.write(20)
            run.event()
            clock.step_s += step_s
            clock.now_s -= 0.75  # readings come in bursts
            run.write(20)
        written += run.written
    return path, written


@given(st.integers(0, 130_000), st.integers(1, 60_000))
def test_a_span_is_exactly_the_readings_of_its_time(eventful, from_ms, length_ms):
    path, written = eventful
    bounds = (START_MS + from_ms, START_MS + from_ms + length_ms)
    assert read(path, bounds) == [each for each in written if bounds[0] <= utc_ms(each["time"]) < bounds[1]]


def test_each_reading_is_found_by_its_own_millisecond(eventful):
    path, written = eventful
    for reading in written:
        time_ms = utc_ms(reading["time"])
        assert reading in read(path, (time_ms, time_ms + 1))
    assert len(read(path, table=EVENTS)) == 3
    assert reader.newest_ms(path) == utc_ms(written[-1]["time"])
    assert list(path.parent.iterdir()) == [path]


def test_times_from_before_a_sync_are_the_corrected_ones(path):
    clock = FakeClock()
    clock.is_synced = False
    with Run(path, clock) as run:
        run.write(5)
        clock.step_s, clock.is_synced = 3600, True
        run.write(5)
    assert [each["seq"] for each in read(path, (START_MS + 3_603_000, START_MS + 3_608_000))] == [
        2,
        3,
        4,
        5,
        6,
    ]


@pytest.mark.slow
def test_a_daemon_may_start_and_prune_during_a_read(path, monkeypatch):
    monkeypatch.setattr(reader, "PAGE_ROWS", 10)
    clock = FakeClock()
    with Run(path, clock, delivering=False) as first:
        first.write(300)
        clock.sleep(2 * 86400)
        first.write(30)
    records = reader.records(path, READINGS, *ALWAYS)
    seqs = [next(records)["seq"]]
    clock.sleep(29 * 86400)
    with Run(path, clock, delivering=False) as second:
        second.write(300)
    assert seqs + [each["seq"] for each in records] == [*range(10), *range(300, 330)]
    assert read(path) == first.written[300:] + second.written


def test_a_paused_reader_does_not_hold_the_log_and_a_link_finds_it(path, tmp_path):
    with Run(path) as run:
        run.write(50)
        (tmp_path / "link.db").symlink_to(path)
        records = reader.records(tmp_path / "link.db", READINGS, *ALWAYS)
        next(records)
        run.write(25)
        assert query(path, "PRAGMA wal_checkpoint(TRUNCATE)") == [(0, 0, 0)]
        assert len(list(records)) == 49


def test_a_store_set_aside_during_a_read_is_not_taken_for_its_end(path, monkeypatch):
    monkeypatch.setattr(reader, "PAGE_ROWS", 2)
    with Run(path) as run:
        run.write(5)
    records = reader.records(path, READINGS, *ALWAYS)
    next(records)
    set_aside(path)
    Run(path).store.close()
    with pytest.raises(InputError, match="replaced"):
        list(records)


def test_format_1(tmp_path):
    path = Path(shutil.copy(Path(__file__).parent / "fixtures" / "format-1.db", tmp_path))
    first, second, third = read(path)
    assert (first["heart_bpm"], first["time"]) == (60.1, "2026-01-01T01:00:01.000Z")
    assert (second["fault"], third["methods"]["notch"]["age_s"]) == ("unplugged", 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE marks SET value = 2 WHERE name = 'oldest_reader'", "later release"),
        ("PRAGMA application_id = 1", "not a store of vitald's"),
        ("UPDATE readings SET more = '{' WHERE seq = 1", "cannot be read"),
        ("UPDATE readings SET clock_ms = 1.5 WHERE seq = 1", "not a number"),
    ],
)
def test_a_store_that_cannot_be_read_says_why(path, change, message):
    with Run(path) as run:
        run.write(3)
    query(path, change)
    with pytest.raises(InputError, match=message):
        read(path)
