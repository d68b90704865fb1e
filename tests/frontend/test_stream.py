import dataclasses
import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.core.errors import InputError
from edge.core.types import Block, Gap, Kind, Signal
from edge.frontend.stream import FrontEnd
from tests.frontend.scenes import chest, error, joined, noise, run, run_block, samples_of, times

kinds = pytest.mark.parametrize("kind", Kind)
gaps = st.sampled_from([0.0, 1e-4, 0.013, 0.3, 1.0, 2.0, 3.4]).map(Gap)
rates = st.sampled_from([8, 25.04, 50, 125, 333.3])


def frozen(chests):
    return [[x.tobytes() if isinstance(x, np.ndarray) else x for x in dataclasses.astuple(c)] for c in chests]


@st.composite
def streams(draw, kind):
    rate_hz, items = draw(rates), []
    for part in draw(st.lists(st.one_of(st.floats(0.001, 6), gaps), min_size=2, max_size=8)):
        if not isinstance(part, Gap):
            signal = Signal(kind, rate_hz * draw(st.sampled_from([1, 1, 1.02, 1.5])), bin_m=0.05)
            part = Block(signal, samples_of(kind, chest(times(part, signal.rate_hz))))
        items.append(part)
    return items


def duration(item):
    return item.duration_s if isinstance(item, Gap) else len(item.samples) / item.signal.rate_hz


@kinds
@settings(max_examples=20)
@given(data=st.data(), size=st.integers(1, 70))
def test_seconds_come_at_once_and_do_not_depend_on_block_size(kind, data, size):
    """Each second is out before the next piece goes in, so it cannot have used later samples."""
    items = data.draw(streams(kind))
    front_end, chests, elapsed_s = FrontEnd(), [], 0.0
    for item in items:
        pieces = [item]
        if isinstance(item, Block):
            pieces = [
                Block(item.signal, item.samples[i : i + size]) for i in range(0, len(item.samples), size)
            ]
        for piece in pieces:
            chests += front_end.push(piece)
            elapsed_s += duration(piece)
            assert len(chests) == int(elapsed_s + 1e-6)
    assert frozen(chests) == frozen(run(*items))
    assert [c.t_s for c in chests] == list(range(1, len(chests) + 1))
    for before, after in itertools.pairwise(chests):
        assert after.fresh or after.fault or not before.fault
    assert all(np.isfinite(c.phase_rad).all() and (c.iq is None or np.isfinite(c.iq).all()) for c in chests)


@kinds
@pytest.mark.parametrize("rate_hz", [8, 25.04, 50, 100, 1953.125])
def test_the_motion_comes_out_at_the_stated_delay(kind, rate_hz):
    chests = run_block(kind, rate_hz, samples_of(kind, chest(times(12, rate_hz))))
    assert [c.fresh for c in chests] == [True] + [False] * 11
    assert chests[-1].bandwidth_hz == min(rate_hz, 50) / 2
    assert error(chests[7:], chest) < (0.001 if kind is Kind.PHASE else 0.006)
    if kind is not Kind.PHASE:
        turned = np.concatenate([c.iq * np.exp(-1j * c.phase_rad) for c in chests[7:]])
        assert np.std(turned) < 0.02 * abs(turned.mean())


@pytest.mark.parametrize("rate_hz", [50, 64, 200, 2500])
def test_the_vibration_band_is_flat(rate_hz):
    def tones(t):
        return 0.01 * (np.sin(2 * np.pi * 7 * t) + np.sin(2 * np.pi * 18 * t))

    assert error(run_block(Kind.PHASE, rate_hz, tones(times(3, rate_hz)))[1:], tones) < 1e-4


@pytest.mark.parametrize("kind", [Kind.PHASE, Kind.IQ])
@pytest.mark.parametrize("hum_hz", [29, 50, 60, 120, 995])
def test_nothing_is_aliased(kind, hum_hz):
    t = times(9, 2000)
    chests = run_block(kind, 2000, samples_of(kind, chest(t) + 0.2 * np.sin(2 * np.pi * hum_hz * t + 1)))
    assert error(chests[7:], chest) < 0.002


def test_a_drifting_rate_keeps_time():
    items, now = [], 0.0
    for k in range(60):
        rate_hz = 20 * (1 + 0.03 * np.sin(k / 5))
        items.append(Block(Signal(Kind.PHASE, rate_hz), chest(now + np.arange(7) / rate_hz)))
        now += 7 / rate_hz
    chests = run(*items)
    assert sum(c.fresh for c in chests) == 1
    assert error(chests[2:], chest) < 0.003


@pytest.mark.parametrize("change", [{"rate_hz": 40}, {"carrier_ghz": 24}, {"simulated": True}])
def test_another_signal_starts_afresh(change):
    signal = Signal(Kind.PHASE, 20)
    chests = run(Block(signal, np.zeros(50)), Block(dataclasses.replace(signal, **change), np.ones(80)))
    assert [c.fresh for c in chests[:4]] == [True, False, True, False]


def with_gap(kind, rate_hz, start_s, length_s, reason=None):
    signal, samples = Signal(kind, rate_hz), samples_of(kind, chest(times(16, rate_hz)))
    start, end = round(start_s * rate_hz), round((start_s + length_s) * rate_hz)
    return run(Block(signal, samples[:start]), Gap(length_s, reason), Block(signal, samples[end:]))


@kinds
@pytest.mark.parametrize("rate_hz", [20, 500])
@pytest.mark.parametrize(("start_s", "length_s"), [(9.3, 0.1), (9.8, 0.5), (10, 1.0)])
def test_a_short_gap_is_bridged_without_a_step(kind, rate_hz, start_s, length_s):
    chests = with_gap(kind, rate_hz, start_s, length_s)[7:]
    assert not any(c.fault or c.fresh for c in chests)
    assert np.abs(np.diff(joined(chests)[1])).max() < 0.15
    assert error(chests[:2] + chests[-3:], chest) < 0.02


@kinds
def test_a_long_gap_is_a_fault_and_then_a_fresh_start(kind):
    chests = with_gap(kind, 20, 5.5, 3.0, "unplugged")
    assert [c.fault for c in chests] == [None] * 5 + ["unplugged"] * 4 + [None] * 7
    assert [c.t_s for c in chests if c.fresh] == [1, 10]


def test_a_stream_that_is_mostly_gaps_is_a_fault():
    chests = run(*[Block(Signal(Kind.PHASE, 20), np.zeros(2)), Gap(0.4)] * 12)
    assert chests[-1].fault == "too many gaps"


def test_an_endless_gap_before_any_block_is_lazy():
    chests = itertools.islice(FrontEnd().push(Gap(1e300)), 3)
    assert [(c.t_s, c.fault) for c in chests] == [(t, "no samples") for t in (1, 2, 3)]


def test_a_huge_block_takes_little_memory():
    block = Block(Signal(Kind.IQ, 50), np.broadcast_to(np.complex64(1), 5_000_000))
    tracemalloc.start()
    next(FrontEnd().push(block))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@kinds
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_block_that_is_not_finite_is_refused_whole(kind, bad):
    front_end, signal, good = FrontEnd(), Signal(kind, 10), samples_of(kind, chest(times(3, 10)))
    samples = good.copy()
    samples[-1] = bad
    with pytest.raises(InputError, match="NaN"):
        next(front_end.push(Block(signal, samples)))
    assert [c.t_s for c in front_end.push(Block(signal, good))] == [1, 2, 3]


@pytest.mark.parametrize(
    "item",
    [
        Gap(-1),
        Gap(np.nan),
        Block(Signal(Kind.PHASE, 2), np.zeros(9)),
        Block(Signal(Kind.PHASE, np.nan), np.zeros(9)),
        Block(Signal(Kind.PHASE, 10), np.zeros(9, complex)),
        Block(Signal(Kind.IQ, 10), np.zeros((9, 2), complex)),
        Block(Signal(Kind.PROFILE, 10), np.zeros((9, 0), complex)),
    ],
)
def test_impossible_input_is_refused(item):
    with pytest.raises(InputError):
        run(item)


@kinds
@pytest.mark.parametrize("scale", [1e-320, 1e-160, 1e-80, 1e-60, 1e25, 1e300])
def test_extreme_values_stay_finite(kind, scale):
    samples = samples_of(kind, chest(times(8, 20))) * scale
    samples.T[..., 90:95] = 1.7e308, -1.7e308, 1.7e308, 0, 1
    for c in run_block(kind, 20, samples, bin_m=0.1):
        assert np.isfinite(c.phase_rad).all()
        assert c.iq is None or np.isfinite(c.iq).all()
        assert np.isfinite(c.distance_m or 0)


@pytest.mark.parametrize("kind", [Kind.IQ, Kind.PROFILE])
def test_frozen_samples_are_a_fault(kind):
    samples = samples_of(kind, chest(times(9, 20)))
    samples[60:120] = samples[60]
    chests = run_block(kind, 20, samples)
    assert [c.fault for c in chests] == [None] * 3 + ["flat signal"] * 3 + [None] * 3
    assert chests[6].fresh


@pytest.mark.parametrize("kind", [Kind.IQ, Kind.PROFILE])
@pytest.mark.parametrize("gain", [2, 1000])
def test_clipped_samples_are_a_fault(kind, gain):
    samples = samples_of(kind, chest(times(12, 50))) - (4 - 3j)
    clipped = np.clip(samples.view(float) * gain, -1, 1).view(complex)
    assert all(c.fault for c in run_block(kind, 50, clipped)[5:])


def test_a_coarse_converter_is_not_saturated():
    counts = np.round(noise(1000, 0.4) + 512.5 + 300j)
    assert not any(c.fault for c in run_block(Kind.IQ, 50, counts))


@pytest.mark.parametrize("value", [0.0, 1.3])
def test_a_constant_phase_is_passed_on(value):
    chests = run_block(Kind.PHASE, 10, np.full(40, value))
    assert not any(c.fault or c.no_echo for c in chests)
    assert (joined(chests)[1] == value).all()
