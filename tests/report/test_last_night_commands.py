import json

import pytest

from edge.cli import main, span
from edge.core.types import State
from tests.support.nights import Night, Page
from tests.support.store import Run

EMPTY = {"state": State.ABSENT, "heart_bpm": None}


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def exported(capsys, *arguments):
    capsys.readouterr()
    assert main(["export", *arguments, "--night", "--format", "jsonl"]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.slow
def test_report_and_export_find_the_same_night_across_the_edge_of_the_first_search(tmp_path, capsys):
    with Run(tmp_path / "bed.db") as run:
        run.write(1800, **EMPTY)
        run.write(4 * 3600)
        run.write(1800, **EMPTY)
        run.clock.sleep(26 * 3600)
        run.write(10, **EMPTY)
    assert main(["report", "bed.db"]) == 0
    found = Page((tmp_path / "report.html").read_text())
    assert "The night, 00:30:00 to 04:30:00." in found.text
    assert "No night was found in the 26 h 20 min after this one" in found.text
    readings = exported(capsys, "bed.db")
    assert [readings[end]["time"][11:19] for end in (0, -1)] == ["00:20:00", "04:40:00"]
    assert exported(capsys, "bed.db", "--from", "2026-01-01T01:00Z")[0]["time"][11:19] == "01:00:00"


def test_a_recording_without_times_is_cut_to_its_night(monkeypatch, tmp_path, capsys):
    night = Night()
    records = [*night.spend(1000, "absent"), *night.rest(3 * 3600), *night.spend(1000, "absent")]
    bare = ({key: one[key] for key in one if key not in ("time", "boot_id")} for one in records)
    monkeypatch.setattr(
        span, "_of_recording", lambda *_: span.Span("a", None, False, bare, tmp_path / "a.csv")
    )
    assert [one["t_s"] for one in exported(capsys, "a.csv")] == list(range(400, 12_401))


def test_a_few_minutes_are_no_night(tmp_path, capsys):
    with Run(tmp_path / "bed.db") as run:
        run.write(240)
    assert main(["report", "bed.db"]) == 0
    assert "No night was found." in Page((tmp_path / "report.html").read_text()).text
    assert main(["export", "bed.db", "--night", "--output", "a.csv"]) == 2
    assert "found no night" in capsys.readouterr().err
    assert main(["report", "bed.db", "--trend", "--output", "a.html"]) == 2
    assert "no trend to draw" in capsys.readouterr().err
    assert not list(tmp_path.glob("a.*"))


def test_a_trend_of_a_store(tmp_path):
    with Run(tmp_path / "bed.db") as run:
        run.write(3 * 3600)
    assert main(["report", "bed.db", "--trend"]) == 0
    assert Page((tmp_path / "report.html").read_text()).tiles["In bed"] == ["3 h one night"]
