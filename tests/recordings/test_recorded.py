import io
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Block, FirmwareValues, Gap, Kind, Signal, duration_of
from edge.recordings import open_recording
from edge.recordings.options import Options
from edge.recordings.recorded import reader, writer
from edge.simulator import Simulation, named_scene
from edge.vitals.pipeline import Pipeline
from tests.support.clock import FakeClock

FORMAT_1 = Path(__file__).parent / "fixtures" / "format-1.vitald"
HEADER = b"\x89VITALD\n\x01\x00"
PHASE = Signal(Kind.PHASE, 8.0, simulated=True)
# What FORMAT_1 holds. Neither may ever change.
PINNED = [
    Gap(0.5, "the radar is silent; check its power and wiring"),
    Block(PHASE, np.arange(4) / 8),
    Block(replace(PHASE, rate_hz=8.125), np.arange(3) / -4, FirmwareValues(61.5, None, 0.75, True)),
    Gap(0.75),
    Block(Signal(Kind.IQ, 8.0, 24.0, simulated=True), np.arange(8) * (1 - 2j), FirmwareValues()),
    Block(Signal(Kind.PROFILE, 10.0, 60.0, 0.05, 0.3, True), np.arange(6).reshape(2, 3) * (0.5 + 1j)),
]
SECONDS = [Block(PHASE, np.arange(8.0) + 8 * second) for second in range(4)]


def written(path, items):
    with io.FileIO(path, "w") as file:
        output = writer.Writer(file, FakeClock().monotonic_s)
        for item in items:
            output.write(item)
        output.sync()
    return path.read_bytes()


def read(data):
    raw = io.BytesIO(data)
    raw.name = "night"
    return list(reader.read(io.BufferedReader(raw), Options(None, None, None, None)))


def flat(items):
    """Sample by sample, so that the sizes of blocks do not matter."""
    return [
        each
        for item in items
        for each in (
            [item]
            if isinstance(item, Gap)
            else [(item.signal, item.claims, x) for x in item.samples.tolist()]
        )
    ]


def record(entries, start_s=0.0, size=None):
    """From docs/reference/files.md, not from the writer."""
    body = zlib.compress(entries)
    fields = b"\xf5REC" + struct.pack("<IdI", size or len(body), start_s, zlib.crc32(body))
    return fields + struct.pack("<I", zlib.crc32(fields)) + body


def phase_entries(*values, rate_hz=8.0, rows=None, kind=0, bins=1):
    described = b"S" + struct.pack("<BBHddd", kind, 1, bins, np.nan, np.nan, 0)
    return described + b"B" + struct.pack(f"<dH{len(values)}d", rate_hz, rows or len(values), *values)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("recorded") / "any.name"


@pytest.fixture(scope="module")
def four_seconds(scratch):
    data = written(scratch, SECONDS)
    starts = [at for at in range(len(data)) if data.startswith(b"\xf5REC", at)]
    assert len(starts) == 4
    return data, [*starts, len(data)]


def test_format_1_stays_readable():
    assert flat(open_recording(FORMAT_1).items()) == flat(PINNED)


@st.composite
def blocks(draw):
    kind = draw(st.sampled_from(Kind))
    maybe = st.none() | st.floats(0.5, 9)
    signal = Signal(kind, draw(st.floats(8, 2500)), draw(maybe), draw(maybe), 0.25, draw(st.booleans()))
    shape = (draw(st.integers(0, 20)), *([draw(st.sampled_from([1, 3, 1024]))] * (kind is Kind.PROFILE)))
    samples = np.random.default_rng(0).integers(-9, 9, shape) * (0.1 if kind is Kind.PHASE else 0.1 + 1j)
    claims = st.builds(FirmwareValues, maybe, maybe, maybe, st.none() | st.booleans())
    return Block(signal, samples, draw(st.none() | claims))


@settings(max_examples=25)
@given(st.lists(blocks() | st.builds(Gap, st.floats(0, 1e4), st.sampled_from([None, "süß"])), max_size=6))
def test_what_is_written_is_read(scratch, items):
    items = [Gap(0.1), *items]
    assert flat(read(written(scratch, items))) == flat(items)


def test_readings_are_those_of_the_live_signal_and_tiny_blocks_cost_little(scratch):
    simulation = Simulation(named_scene("rest", kind=Kind.IQ, rate_hz=20, duration_s=30))
    samples = np.concatenate([block.samples for block in simulation.blocks()])
    items = [
        Block(
            replace(simulation.signal, rate_hz=20 + np.sin(n) / 9),
            samples[n : n + 1],
            FirmwareValues(60.0 + n // 20),
        )
        for n in range(len(samples))
    ]
    items[100:103] = [Gap(0.15)]
    items.insert(0, Gap(2.5, "unplugged"))
    assert len(written(scratch, items)) < 2 * samples.nbytes
    live, again = (
        list(Pipeline(SUBJECTS["adult"]).run(each)) for each in (items, open_recording(scratch).items())
    )
    assert again == live
    assert (live[0].fault, live[-1].radar.heart_bpm) == ("unplugged", 89)
    assert live[-1].breath_bpm


@pytest.mark.parametrize("tail", [b"", bytes(700)], ids=["cut", "zero-filled"])
def test_a_power_cut_at_any_byte_keeps_every_whole_record(four_seconds, tail):
    data, starts = four_seconds
    for cut in range(8, len(data)):
        left = data[:cut] + tail
        if whole := sum(left.startswith(data[:end]) for end in starts[1:]):
            assert flat(read(left)) == flat(SECONDS[:whole])
        else:
            with pytest.raises(InputError, match="cut off"):
                read(left)


def test_a_torn_end_is_told_and_a_whole_one_is_not(four_seconds, caplog):
    read(four_seconds[0])
    assert not caplog.text
    read(four_seconds[0][:-1])
    assert "ends at 3.0 s" in caplog.text


@pytest.mark.parametrize("lost", [0, 2])
def test_any_damaged_byte_costs_one_record_and_keeps_the_time(four_seconds, caplog, lost):
    data, starts = four_seconds
    expected = flat([*SECONDS[:lost], Gap(1.0, reader.DAMAGED), *SECONDS[lost + 1 :]])
    for at in range(starts[lost], starts[lost + 1]):
        assert flat(read(data[:at] + bytes([data[at] ^ 0x41]) + data[at + 1 :])) == expected
    assert f"damaged at {lost}.0 s; 1.0 s are read as a gap" in caplog.text


def test_rubbish_between_records_costs_nothing(four_seconds):
    data, starts = four_seconds
    for count in [1, *range(2**14 - 150, 2**14)]:  # the next record straddles two reads
        assert flat(read(data[: starts[1]] + b"\xf5" * count + data[starts[1] :])) == flat(SECONDS)


@pytest.mark.parametrize(
    "bad",
    [
        record(phase_entries(1.0), size=2**32 - 1),
        record(phase_entries(1.0) * 30_000),
        record(phase_entries(1.0), start_s=np.inf),
        record(phase_entries(np.nan)),
        record(phase_entries(1.0, rate_hz=0)),
        record(phase_entries(1.0, rows=60_000)),
        record(phase_entries(1.0, kind=7)),
        record(phase_entries(1.0, kind=2, bins=0)),
        record(b"G" + struct.pack("<dH", 1e300, 0)),
        record(b"B" + struct.pack("<dHd", 8, 1, 0)),
        record(b"?"),
    ],
    ids=lambda bad: "",
)
def test_a_record_with_good_checksums_and_bad_fields_is_damage(bad):
    items = read(HEADER + bad + record(phase_entries(0.5), start_s=1.0))
    assert flat(items) == [Gap(1.0, reader.DAMAGED), (PHASE, None, 0.5)]


def test_a_reason_cannot_steer_the_terminal():
    assert read(HEADER + record(b"G" + struct.pack("<dH", 1, 4) + b"\x1b[2J")) == [Gap(1.0, " [2J")]


def test_a_gap_of_days_keeps_its_length(scratch):
    assert sum(map(duration_of, read(written(scratch, [Gap(200_000.5)])))) == 200_000.5


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match=r"format 2.*upgrade vitald"):
        read(b"\x89VITALD\n\x02\x00" + record(phase_entries(0.5)))


def test_options_override_or_are_refused(scratch):
    written(scratch, PINNED[-1:])
    assert open_recording(scratch, bin_m=0.1).signal == replace(PINNED[-1].signal, bin_m=0.1)
    assert open_recording(scratch, carrier_ghz=77).signal == replace(PINNED[-1].signal, carrier_ghz=77)
    for option, flag in ({"rate_hz": 10}, "--rate"), ({"columns": ["i"]}, "--columns"):
        with pytest.raises(InputError, match=f"leave out {flag}"):
            open_recording(scratch, **option)


def test_the_disk_is_synced_every_few_seconds(tmp_path, monkeypatch):
    clock, path, safe_s = FakeClock(), tmp_path / "night", []
    monkeypatch.setattr("os.fsync", lambda _: safe_s.append(sum(map(duration_of, read(path.read_bytes())))))
    with io.FileIO(path, "w") as file:
        output = writer.Writer(file, clock.monotonic_s)
        for _ in range(80):
            clock.sleep(0.125)
            output.write(Block(PHASE, np.zeros(1)))
    assert safe_s == [3, 6, 9]
