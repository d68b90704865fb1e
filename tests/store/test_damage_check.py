"""The background check, on real files that count as large."""

from pathlib import Path

import pytest

from edge.store import damage_check, database, writer
from tests.support.store import Run, query
from tests.support.waiting import wait_until


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "CHECK_BYTES", 0)
    monkeypatch.setattr(damage_check, "STEP_ROWS", 50)
    monkeypatch.setattr(damage_check, "PAUSE_S", 0.001)
    path = tmp_path / "bed1.db"
    with Run(path, delivering=False) as run:
        run.write(2200)
        run.write(1, fault="needle")
        run.write(300)
    return path


def finish_check(run):
    wait_until(lambda: not run.store._check.running, "the end of the check")
    run.store.flush()


def wipe_page(path, offset):
    with path.open("r+b") as file:
        file.seek(offset // 1024 * 1024)
        file.write(bytes(1024))


def test_damage_that_nothing_touches_is_found(path):
    wipe_page(path, path.read_bytes().index(b"needle"))
    with Run(path, delivering=False) as run:
        assert run.store.report()["set_aside"] == 0
        run.write(3)
        finish_check(run)
        assert (run.store.report()["set_aside"], run.store.report()["fault"]) == (1, None)
    assert query(path, "SELECT seq FROM readings") == [(0,), (1,), (2,)]


def test_the_check_is_repeated_each_day(path):
    offset = path.read_bytes().index(b"needle")
    with Run(path, delivering=False) as run:
        finish_check(run)
        assert run.store.report()["set_aside"] == 0
        wipe_page(path, offset)
        run.clock.sleep(writer.CHECK_EVERY_S)
        run.store.flush()
        finish_check(run)
        assert run.store.report()["set_aside"] == 1


def test_a_sound_store_passes_while_it_is_written_and_pruned(path):
    query(path, "DELETE FROM readings WHERE id < 500")  # leaves free pages
    with Run(path, delivering=False, max_mb=1) as run:
        for _ in range(20):
            run.clock.sleep(writer.CHECK_EVERY_S)
            run.write(50, fault="x" * 1500)
        finish_check(run)
        assert (run.store.report()["set_aside"], run.store.report()["fault"]) == (0, None)


def test_a_check_under_way_lets_the_log_be_folded_in_and_the_store_close(path, monkeypatch):
    monkeypatch.setattr(damage_check, "STEP_ROWS", 1)
    monkeypatch.setattr(damage_check, "PAUSE_S", 0.05)
    with Run(path, delivering=False) as run:
        check = run.store._check
        wait_until(lambda: check._after_id > 0, "the first rows")
        run.write(2000, fault="x" * 1500)
        assert check.running and Path(f"{path}-wal").stat().st_size < 1.5e6
    wait_until(lambda: not check.running, "the check to stop")
    assert list(path.parent.iterdir()) == [path]
