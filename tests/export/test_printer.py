import csv
import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.core.types import FirmwareValues, Reading, State
from edge.export.printer import FORMATS, printer
from edge.nights.summary import Summary

STILL = Reading(3725, 0, State.STILL, 61.2, 14.0, 0.93, 0.8, (3723.5, 3724.48), 0.85)
FAULT = Reading(7, 1, State.FAULT, simulated=True, fault="flat signal")


def printed(format, *records):
    stream = io.StringIO()
    output = printer(format, stream)
    for record in records:
        output.write(record)
    return stream.getvalue()


def test_table():
    assert printed("table", STILL.as_dict(), FAULT.as_dict()).splitlines() == [
        "    time  state     heart /min  conf.  breath /min  conf.  distance m  note",
        " 1:02:05  still           61.2   0.93         14.0   0.80        0.85",
        " 0:00:07  fault              -      -            -      -           -"
        "  SIMULATED, person 2, flat signal",
    ]


def test_jsonl_keeps_every_key_and_the_daemons():
    record = STILL.as_dict() | {"seq": 4}
    assert json.loads(printed("jsonl", record)) == record | {"beats_s": [3723.5, 3724.48]}


def test_csv_has_one_header_and_empty_cells_for_null():
    still, fault = csv.DictReader(io.StringIO(printed("csv", STILL.as_dict(), FAULT.as_dict())))
    assert [key for key in still if "radar" not in key] == [
        key for key in STILL.as_dict() if key not in ("radar", "methods")
    ]
    assert (still["state"], still["beats_s"], still["simulated"]) == ("still", "3723.5 3724.48", "false")
    assert (fault["heart_bpm"], fault["beats_s"], fault["simulated"]) == ("", "", "true")


def test_csv_gives_the_radars_own_values_a_column_each():
    claimed = Reading(8, 0, State.STILL, radar=FirmwareValues(heart_bpm=70.0, present=True))
    rows = csv.DictReader(io.StringIO(printed("csv", STILL.as_dict(), claimed.as_dict())))
    names = ["radar_heart_bpm", "radar_breath_bpm", "radar_distance_m", "radar_present"]
    assert [[row[name] for name in names] for row in rows] == [["", "", "", ""], ["70.0", "", "", "true"]]
    assert "radar" not in rows.fieldnames


def test_csv_text_stays_text():
    (row,) = csv.DictReader(io.StringIO(printed("csv", FAULT.as_dict() | {"fault": '=1+1,"x"'})))
    assert row["fault"] == "'" + '=1+1,"x"'


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("live", [False, True])
def test_only_a_live_printer_flushes(tmp_path, format, live):
    path = tmp_path / "out"
    with path.open("w") as stream:
        printer(format, stream, live=live).write(STILL.as_dict())
        assert path.read_text() == (printed(format, STILL.as_dict()) if live else "")


def summed(readings):
    summary = Summary()
    for reading in readings:
        summary.add(reading)
    return summary.lines()


def test_summary_describes_the_main_person():
    assert summed([Reading(1, 0, State.STARTING), Reading(2, 0, State.MOVING), STILL, STILL, FAULT]) == [
        "Signal     0:00:04",
        "Present    0:00:03 (75%)",
        "States     still 0:00:02, starting 0:00:01, moving 0:00:01",
        "Heart      median 61.2 /min, range 61.2 to 61.2, coverage 50%",
        "Breathing  median 14.0 /min, range 14.0 to 14.0, coverage 50%",
        "RMSSD      -",
        "SDNN       -",
        "Pauses     0",
    ]


def test_summary_gives_variability_and_counts_pauses():
    assert summed(
        Reading(
            t_s,
            0,
            State.PAUSE if pause_s else State.STILL,
            60,
            rmssd_ms=30 + t_s,
            sdnn_ms=40,
            pause_s=pause_s,
        )
        for t_s, pause_s in enumerate([None, 11, 12, None, 10])
    )[5:] == [
        "RMSSD      median 32.0 ms, range 30.0 to 34.0, coverage 100%",
        "SDNN       median 40.0 ms, range 40.0 to 40.0, coverage 100%",
        "Pauses     2, longest 12 s",
    ]


@given(st.lists(st.integers(35, 220), min_size=1))
def test_summary_agrees_with_numpy(rates):
    lines = summed(Reading(1, 0, State.STILL, heart_bpm=rate) for rate in rates)
    assert f"median {np.median(rates):.1f} /min, range {min(rates):.1f} to {max(rates):.1f}" in lines[3]


@pytest.mark.parametrize(
    ("state", "hint"),
    [
        (State.FAULT, "flat signal"),
        (State.ABSENT, "nobody"),
        (State.MOVING, "movement"),
        (State.STARTING, "minute"),
    ],
)
def test_summary_says_why_there_are_no_rates(state, hint):
    lines = summed([Reading(1, 0, state, simulated=True, fault="flat signal")])
    assert "SIMULATED" in lines[0]
    assert hint in lines[-1]
