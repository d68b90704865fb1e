"""A segment as an EDF+ file. Needs the extra `export`."""

import io
import logging
import re
import unicodedata
from collections.abc import Iterator
from datetime import UTC, datetime

import edfio
import numpy as np

from edge.export.segments import STATES, UNKNOWN, Segment

log = logging.getLogger(__name__)

_YEARS = range(1985, 2085)  # all that EDF's header can hold
_RATE = f"radar; {UNKNOWN} unknown"
_CHANCE = f"chance that the rate is right; {UNKNOWN} no reading"
_STATE = ", ".join([f"{UNKNOWN} no reading", *(f"{code} {state}" for code, state in enumerate(STATES))])
# Label, unit, description, greatest value and steps to the unit, in the order of a segment's columns.
_SIGNALS = (
    ("Heart rate", "bpm", _RATE, 300, 100),
    ("Breath rate", "/min", _RATE, 300, 100),
    ("Heart conf", "", _CHANCE, 1, 10_000),
    ("Breath conf", "", _CHANCE, 1, 10_000),
    ("State", "", _STATE, len(STATES) - 1, 1),
)


def encoded(segment: Segment, name: str) -> bytes:
    start = _local_start(segment)
    marks = [f"UTC{start:%z}"] if start else []
    if segment.simulated:
        marks.append("SIMULATED")
    file = io.BytesIO()
    edfio.Edf(
        list(_signals(segment)),
        patient=edfio.Patient(code=_subfield(name)),
        recording=edfio.Recording(
            startdate=start.date() if start else None, equipment_code="vitald", additional=marks
        ),
        starttime=start.time() if start else None,
        data_record_duration=1,
        annotations=[edfio.EdfAnnotation(*note) for note in _rounded(segment)],
    ).write(file)
    return file.getvalue()


def _rounded(segment: Segment) -> Iterator[tuple[float, float | None, str]]:
    """Every record is as wide as the one with the longest annotations."""
    for onset_s, duration_s, text in segment.notes:
        yield round(onset_s, 1), duration_s and round(duration_s, 1), text


def _signals(segment: Segment) -> Iterator[edfio.EdfSignal]:
    for target, rows in sorted(segment.samples.items()):
        columns = rows[: segment.length_s].T
        for values, (label, unit, description, greatest, steps) in zip(columns, _SIGNALS, strict=True):
            known = np.where((values >= 0) & (values <= greatest), values, UNKNOWN)
            yield edfio.EdfSignal.from_digital(
                np.rint(known * steps).astype(np.int16),
                1,
                label=f"{label} {target + 1}" if target else label,
                transducer_type=description,
                physical_dimension=unit,
                physical_range=(UNKNOWN, greatest),
                digital_range=(UNKNOWN * steps, greatest * steps),
            )


def _local_start(segment: Segment) -> datetime | None:
    if segment.start_s is None:
        return None
    start = datetime.fromtimestamp(segment.start_s, UTC).astimezone()
    if start.year not in _YEARS:
        log.warning(
            "EDF cannot hold the year %d, so the file that starts at %s is undated", start.year, start
        )
        return None
    return start


def _subfield(name: str) -> str:
    """EDF+ allows printable ASCII, and parts subfields by spaces."""
    plain = "".join(
        letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter)
    )
    return re.sub(r"[^!-~]+", "_", plain).strip("_")[:64] or "X"
