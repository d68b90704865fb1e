import time
from datetime import datetime

import numpy as np
import pyedflib
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from edge.export import edf
from edge.export.segments import MAX_LENGTH_S, segments
from tests.support.readings import START_MS, stamped

START_S = START_MS // 1000


@pytest.fixture(autouse=True)
def _one_hour_east():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1")
        time.tzset()
        yield
    time.tzset()


def read_back(folder, readings, name="Bed"):
    ((segment, _),) = segments(readings)
    (folder / "out.edf").write_bytes(edf.encoded(segment, name))
    return pyedflib.EdfReader(str(folder / "out.edf"))


def notes(file):
    return list(zip(*(part.tolist() for part in file.readAnnotations()), strict=True))


def layout(readings):
    return [(segment.start_s - START_S, segment.length_s) for segment, _ in segments(readings)]


def test_pyedflib_reads_values_unknowns_and_the_local_start(tmp_path):
    known = {"heart_bpm": 219.9, "breath_bpm": 5.1, "heart_confidence": 0.93, "breath_confidence": 1.0}
    readings = [
        *stamped([0], **known),
        *stamped([1], state="moving"),
        *stamped([1], target=1, heart_bpm=55.5),
        *stamped([3], state="fault"),
    ]
    with read_back(tmp_path, readings) as file:
        signals = {label: file.readSignal(i) for i, label in enumerate(file.getSignalLabels())}
        assert file.filetype == pyedflib.FILETYPE_EDFPLUS and set(file.getSampleFrequencies()) == {1}
        assert file.getStartdatetime() == datetime(2026, 1, 1, 1)
        assert file.getRecordingAdditional() == "UTC+0100" and not notes(file)
    expected = {
        "Heart rate": [219.9, -1, -1, -1],
        "Breath rate": [5.1, -1, -1, -1],
        "Heart conf": [0.93, 0, -1, 0],
        "Breath conf": [1, 0, -1, 0],
        "State": [1, 2, -1, 5],
        "Heart rate 2": [-1, 55.5, -1, -1],
    }
    assert len(signals) == 10
    for label, values in expected.items():
        np.testing.assert_allclose(signals[label], values, atol=1e-9)


def test_pauses_bed_events_and_simulation_are_annotated(tmp_path):
    def pause(first_s):
        return [stamped([first_s + n], state="pause", pause_s=10.0 + n)[0] for n in range(5)]

    readings = [
        *stamped(range(40), state="absent", simulated=True),
        *stamped(range(40, 70), breath_bpm=14.0),
        *pause(70),
        *stamped(range(75, 80)),
        *stamped(range(80, 95), state="absent"),
        *stamped(range(95, 120), breath_bpm=14.0),
        *pause(120),
    ]
    with read_back(tmp_path, readings) as file:
        assert "SIMULATED" in file.getRecordingAdditional()
        assert notes(file) == [
            (0, -1, "Simulated signal"),
            (44, -1, "Bed entered"),
            (60, 14, "Breathing pause"),
            (89, -1, "Bed left"),
            (99, -1, "Bed entered"),
            (110, 14, "Breathing pause"),
        ]


@given(st.text(max_size=100))
@example("Zoë's room\n" + "x" * 200)
def test_any_name_gives_a_header_that_is_read(tmp_path_factory, name):
    with read_back(tmp_path_factory.getbasetemp(), stamped([0]), name) as file:
        code = file.getPatientCode()
    assert code.isascii() and (not name.startswith("Zoë's") or code.startswith("Zoe's room x"))


def test_a_clock_of_1970_gives_an_undated_file(tmp_path, caplog):
    with read_back(tmp_path, stamped([0], shift_s=-START_S)) as file:
        assert file.getStartdatetime() == datetime(1985, 1, 1)
    assert "undated" in caplog.text


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (stamped(range(10, 20), shift_s=3), [(0, 20)]),
        (stamped(range(10, 20), shift_s=60), [(0, 10), (70, 10)]),
        (stamped(range(10, 20), shift_s=-3600), [(0, 10), (-3590, 10)]),
        (stamped(range(200, 210)), [(0, 210)]),
        (stamped(range(400, 410)), [(0, 10), (400, 10)]),
        (stamped(range(10), shift_s=30, boot_id="b"), [(0, 40)]),
        (stamped(range(10), shift_s=9, boot_id="b"), [(0, 10), (9, 10)]),
        (stamped(range(10), shift_s=900, boot_id="b"), [(0, 10), (900, 10)]),
        (stamped(range(10), shift_s=30, boot_id="b", simulated=True), [(0, 10), (30, 10)]),
    ],
    ids=[
        "late",
        "step",
        "step back",
        "gap",
        "long gap",
        "restart",
        "stale restart",
        "long stop",
        "simulated",
    ],
)
def test_where_files_are_split(later, expected):
    assert layout(stamped(range(10)) + later) == expected


def test_length_and_drift_are_bounded_but_a_fast_replay_stays_whole():
    assert layout(stamped(range(0, MAX_LENGTH_S + 101, 100))) == [(0, MAX_LENGTH_S - 99), (MAX_LENGTH_S, 101)]
    assert layout(stamped(range(600), pace=1.01)) == [(0, 501), (506, 99)]
    assert layout(stamped(range(600), pace=0.05)) == [(0, 600)]
