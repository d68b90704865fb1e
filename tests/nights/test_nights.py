"""Finding nights in readings, and their figures."""

import csv
import io
import json
import time
from itertools import chain

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge import api
from edge.core.errors import InputError
from edge.nights.figures import KEYS, find_nights
from edge.nights.history import nights_between
from edge.nights.stays import find_stays
from tests.support.nights import Night

H = 3600


def nights(*parts):
    return list(find_nights(chain(*parts)))


def test_a_night_crosses_midnight_an_exit_a_restart_and_a_fault():
    n = Night("2026-03-01T21:50Z")
    [night] = nights(
        n.spend(600, "absent"),
        n.rest(H, 70.0),
        n.spend(20, "moving"),
        n.spend(900, "absent"),
        n.rest(H, 52.0),
        n.restart(1800),
        n.rest(H),
        n.spend(2 * H, "fault"),
        n.rest(600),
        n.spend(2 * H, "absent"),
    )
    assert tuple(night) == KEYS
    assert (night["start"], night["end"]) == ("2026-03-01T22:00:00.000Z", "2026-03-02T03:55:20.000Z")
    assert (night["in_bed_s"], night["moving_s"], night["exits"]) == (3 * H + 620, 20, 1)
    assert (night["heart_bpm"], night["resting_heart_bpm"], night["breath_bpm"]) == (60, 52, 14)
    assert (night["nap"], night["start_s"]) == (False, None)
    assert (night["disturbed_s"], night["disturbances_per_h"]) == (
        None,
        None,
    )  # the first release kept no depth


def test_a_nap_is_its_own_entry_and_making_the_bed_is_none():
    n = Night("2026-03-01T06:00Z")
    visit = lambda: chain(n.spend(1800, "absent"), n.spend(40, "moving"))  # noqa: E731
    found = nights(
        visit(), n.spend(60, "absent"), n.rest(4 * H), visit(), visit(), visit(), visit(), n.rest(1200)
    )
    assert [(night["in_bed_s"], night["exits"], night["nap"]) for night in found] == [
        (4 * H, 0, False),
        (1240, 0, True),
    ]


def test_a_box_that_was_off_all_day_loses_no_second_of_either_night():
    n = Night()
    assert [night["in_bed_s"] for night in nights(n.rest(600), n.restart(16 * H), n.rest(700))] == [600, 700]


def test_an_empty_bed_a_few_minutes_and_a_curtain_are_no_night():
    n = Night()
    assert (
        nights(n.spend(H, "absent")) == nights(n.rest(400)) == nights(n.spend(H, "still")) == nights() == []
    )


def test_someone_who_stays_in_bed_gets_a_night_from_noon_to_noon(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Europe/Oslo")
        time.tzset()
        stays = list(find_stays(Night("2026-03-27T21:00Z").rest(38 * H)))  # the clocks go forward on the 29th
    time.tzset()
    assert [len(stay.states) / H for stay in stays] == pytest.approx([14, 23, 1], abs=0.05)
    assert [stay.finished for stay in stays] == [True, True, False]


def test_each_person_has_their_own_night():
    def both(records):
        for record in records:
            yield record
            if 1000 < record["t_s"] <= 2000 or 2100 < record["t_s"] <= 3000:
                yield record | {"target": 1, "heart_bpm": 80.0}

    found = nights(both(Night().rest(2 * H)))
    assert sorted((n["target"], n["in_bed_s"], n["exits"], n["heart_bpm"]) for n in found) == [
        (0, 2 * H, 0, 60),
        (1, 1900, 1, 80),
    ]


def test_a_fast_replay_gives_the_same_figures():
    records = list(Night().rest(H))
    [slow], [fast] = nights(records), nights(record | {"time": records[0]["time"]} for record in records)
    assert slow | {"end": None} == fast | {"end": None}


@settings(max_examples=25, deadline=None)
@given(
    st.lists(
        st.tuples(st.sampled_from(["rest", "absent", "fault", "moving"]), st.integers(1, 4000)), max_size=6
    )
)
def test_any_readings_give_nights_that_add_up(script):
    n = Night()
    found = nights(*(n.rest(s) if state == "rest" else n.spend(s, state) for state, s in script))
    assert sum(night["in_bed_s"] for night in found) <= sum(
        s for state, s in script if state in ("rest", "moving")
    )
    assert all(night["start"] < night["end"] and 0 < night["heart_coverage"] <= 1 for night in found)
    json.dumps(found, allow_nan=False)


def test_a_damaged_reading_is_named():
    with pytest.raises(InputError, match=r"2026-03-01T22:00:01\.000Z is damaged"):
        nights(record | {"heart_bpm": "fast"} for record in Night().rest(1))


def breathing(depths, heart_bpm=None):
    hearts = np.full(len(depths), 60.0) if heart_bpm is None else heart_bpm
    for record, depth, bpm in zip(Night().rest(len(depths)), depths.tolist(), hearts.tolist(), strict=True):
        yield record | {"breath_depth": depth, "heart_bpm": bpm}


def uneven(seconds):
    return np.exp(np.random.default_rng(0).normal(0, 0.15, seconds))


def test_a_run_of_reduced_breathing_is_found_and_counted():
    t_s, depths = np.arange(3 * H), uneven(3 * H)
    run = (t_s >= H) & (t_s < 2 * H)
    depths[run & (t_s % 60 < 25)] *= 0.3
    [night] = nights(breathing(depths, 60 + 5 * run * np.sin(2 * np.pi * t_s / 60)))
    expected = [[start_s - 2, start_s + 23] for start_s in range(H, 2 * H, 60)]
    inner = [span for span in night["disturbed_s"] if H + 200 < span[0] < 2 * H - 200]
    assert np.abs(np.subtract(inner, expected[4:-3])).max() <= 2
    assert night["disturbances_per_h"] == pytest.approx(20, abs=1.5)


def test_a_sigh_and_a_new_posture_are_no_disturbance_and_a_short_night_has_no_count():
    depths = uneven(H)
    depths[500:508] *= 4
    depths[2000:] *= 0.3
    [night] = nights(breathing(depths))
    assert (night["disturbed_s"], night["disturbances_per_h"]) == ([], None)


def test_stored_nights_are_not_worked_out_again():
    n = Night()
    records = list(chain(n.rest(900), n.spend(2 * H, "absent"), n.rest(700)))
    first, second = nights(records)
    asked = []

    def read(from_ms, to_ms):
        asked.append(from_ms)
        return records

    assert nights_between([first | {"exits": 9}], read, None, None) == [first | {"exits": 9}, second]
    assert asked == [Night().time_ms + 900_001]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("nights") / "night.npy"
    arguments = ["--scene", "apnoea", "--kind", "phase", "--rate", "20", "--seconds", "900"]
    assert api.main(["simulate", str(path), *arguments]) == 0
    return path


def test_the_command_and_the_api_agree_in_every_format(recording, capsys):
    def printed(*options):
        assert api.main(["nights", str(recording), "--rate", "20", *options]) == 0
        return capsys.readouterr().out

    night = json.loads(printed("--format", "jsonl"))
    assert api.nights(recording, rate_hz=20) == [night]
    assert (night["start"], night["start_s"] < 15, night["in_bed_s"] > 880) == (None, True, True)
    assert len(night["disturbed_s"]) >= 8
    [row] = csv.DictReader(io.StringIO(printed("--format", "csv", "--start", "2026-03-01T22:00Z")))
    assert (tuple(row), json.loads(row["disturbed_s"])) == (KEYS, night["disturbed_s"])
    assert row["start"].startswith("2026-03-01T22:00:")
    assert printed().splitlines()[1].endswith("nap")


def test_the_command_says_why_there_is_no_night(recording, tmp_path, capsys):
    np.save(tmp_path / "short.npy", np.load(recording)[:2000])
    assert api.main(["nights", str(tmp_path / "short.npy"), "--rate", "20"]) == 0
    assert [bool(text) for text in capsys.readouterr()] == [False, True]
    (tmp_path / "box.db").write_bytes(b"SQLite format 3\0" + bytes(range(256)))
    assert api.main(["nights", str(tmp_path / "box.db")]) == 2
    assert "cannot be read as a store" in capsys.readouterr().err
