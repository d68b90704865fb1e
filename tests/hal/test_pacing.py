import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.core.clock import SystemClock
from edge.core.types import Block, FirmwareValues, Gap, Kind, Signal
from edge.hal.pacing import paced
from tests.support.clock import FakeClock
from tests.support.waiting import PATIENCE_S


def block(rows, rate_hz=50.0):
    return Block(Signal(Kind.PHASE, rate_hz), np.arange(float(rows)))


@given(st.integers(1, 3000), st.floats(8, 2500), st.floats(0.001, 30), st.floats(0.01, 1e6))
def test_every_sample_comes_once_and_when_it_is_due(rows, rate_hz, gap_s, speed):
    clock, signal_s, samples, gaps = FakeClock(), 0.0, [], []
    for piece in paced([block(rows, rate_hz), Gap(gap_s, "why"), block(rows, rate_hz)], speed, clock):
        if isinstance(piece, Block):
            samples += list(piece.samples)
            duration_s = len(piece.samples) / rate_hz
        else:
            gaps.append(piece)
            duration_s = piece.duration_s
        signal_s += duration_s
        assert duration_s <= 2
        assert clock.now_s == pytest.approx(signal_s / speed)
    assert samples == 2 * list(range(rows))
    assert sum(gap.duration_s for gap in gaps) == gap_s
    assert {gap.reason for gap in gaps} == {"why"}


def test_every_piece_keeps_the_radars_claims():
    claimed = Block(Signal(Kind.PHASE, 50.0), np.zeros(20), FirmwareValues(heart_bpm=70))
    assert [piece.claims for piece in paced([claimed], 1, FakeClock())] == 4 * [claimed.claims]


def test_slow_processing_does_not_slow_the_pace():
    clock = FakeClock()
    for _ in paced([block(500)], 1, clock):
        clock.sleep(0.05)
    assert clock.now_s == pytest.approx(10.05)


def test_a_stop_ends_the_source():
    clock = FakeClock()
    source = paced([block(500)], 1, clock)
    next(source)
    clock.stopping = True
    assert list(source) == []


def test_a_stop_wakes_every_sleeper():
    clock = SystemClock()
    sleepers = [threading.Thread(target=clock.sleep, args=(3600,), daemon=True) for _ in range(3)]
    for sleeper in sleepers:
        sleeper.start()
    clock.stop()
    for sleeper in sleepers:
        sleeper.join(PATIENCE_S)
        assert not sleeper.is_alive()
