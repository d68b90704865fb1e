"""The whole pipeline, from blocks to readings."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Block, Gap, Kind, Signal, State
from edge.simulator import Radar, Scene, Simulation, Sleeper
from edge.vitals.pipeline import Pipeline

RATE_HZ = 33.3
GAP_AT = 800


def readings(items, subject="adult"):
    return list(Pipeline(SUBJECTS[subject]).run(items))


@cache
def recording(kind):
    simulation = Simulation(Scene(radar=Radar(kind=kind, rate_hz=RATE_HZ, bins=24), duration_s=40))
    return simulation.signal, next(simulation.blocks(40)).samples


def cut(signal, samples, cuts):
    for start, end in pairwise(sorted({0, GAP_AT, *cuts, len(samples)})):
        if start == GAP_AT:
            yield Gap(3 / RATE_HZ)
        yield Block(signal, samples[start:end])


@cache
def uncut(kind):
    found = readings(cut(*recording(kind), []))
    assert found[-1].heart_bpm and found[-1].breath_bpm, "the comparison would be of nulls"
    return found


@pytest.mark.parametrize("kind", Kind)
@settings(max_examples=6)
@given(size=st.integers(1, 200), cuts=st.lists(st.integers(0, 1300), max_size=10))
def test_readings_do_not_depend_on_block_size(kind, size, cuts):
    signal, samples = recording(kind)
    assert readings(cut(signal, samples, [*cuts, *range(0, len(samples), size)])) == uncut(kind)


@pytest.mark.parametrize("kind", Kind)
@settings(max_examples=6)
@given(t_s=st.integers(15, 39), scale=st.sampled_from([0, 1, 1e6]))
def test_readings_do_not_depend_on_later_samples(kind, t_s, scale):
    signal, samples = recording(kind)
    later = int(np.ceil(t_s * RATE_HZ))
    changed = samples.copy()
    changed[later:] = scale * samples[later:][::-1]
    assert readings(cut(signal, changed, []))[:t_s] == uncut(kind)[:t_s]


def assert_follows(scene, subject="adult", from_s=30):
    simulation = Simulation(scene)
    pairs = list(zip(readings(simulation.blocks(10), subject), simulation.truth(), strict=True))[from_s:]
    for field, tolerance in (("heart_bpm", 5), ("breath_bpm", 2)):
        errors = [getattr(r, field) - getattr(truth, field) for r, truth in pairs if getattr(r, field)]
        assert len(errors) >= 0.9 * len(pairs), field
        assert np.abs(errors).max() <= tolerance, field
    assert all(reading.simulated for reading, _ in pairs)


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("rate_hz", [8, 20, 50, 2500])
def test_every_kind_and_rate_gives_the_rates(kind, rate_hz):
    radar = Radar(kind=kind, rate_hz=rate_hz, carrier_ghz=24, noise=0.003, bins=8, bin_m=0.2)
    assert_follows(Scene(radar=radar, duration_s=45))


@pytest.mark.parametrize(
    ("subject", "heart_bpm", "breath_bpm"),
    [
        ("adult", 36, 6),
        ("adult", 52, 11),
        ("adult", 90, 17),
        ("adult", 125, 22),
        ("adult", 190, 28),
        ("infant", 135, 40),
        ("infant", 215, 58),
        ("dog", 70, 16),
        ("dog", 150, 27),
    ],
)
def test_each_subjects_range(subject, heart_bpm, breath_bpm):
    sleeper = Sleeper(heart_bpm=heart_bpm, breath_bpm=breath_bpm, breath_mm=1, heart_variability=0.02)
    assert_follows(Scene(sleepers=(sleeper,), duration_s=60), subject, from_s=40)


@pytest.mark.parametrize("heart_bpm", [55, 66, 84, 110])
@pytest.mark.parametrize("harmonics", [1, 3])
@pytest.mark.parametrize("noise_rad", [0, 0.01])
def test_textbook_sines(heart_bpm, harmonics, noise_rad):
    t_s = np.arange(2500) / 50
    phase = 4 * np.sin(2 * np.pi * 15 / 60 * t_s) + np.random.default_rng(0).normal(0, noise_rad, len(t_s))
    phase += sum(0.25 / k**2 * np.sin(2 * np.pi * k * heart_bpm / 60 * t_s) for k in range(1, harmonics + 1))
    last = readings([Block(Signal(Kind.PHASE, 50), phase)])[-1]
    assert (last.state, last.simulated) == (State.STILL, False)
    # A lone pure tone could as well be a fan, so it may go without a rate.
    assert last.heart_bpm == pytest.approx(heart_bpm, abs=1.5 if harmonics > 1 else 5) or (
        harmonics == 1 and last.heart_bpm is None
    )
    assert last.breath_bpm == pytest.approx(15, abs=0.5)


def test_batches_give_the_same_readings_up_to_bad_input():
    signal, samples = recording(Kind.PHASE)
    items = [Block(signal, samples), Gap(60), Block(signal, samples)]  # more than one batch
    expected, found = readings(items), []
    assert list(Pipeline(SUBJECTS["adult"]).run_in_batches(items)) == expected
    with pytest.raises(InputError, match="impossible"):
        found.extend(Pipeline(SUBJECTS["adult"]).run_in_batches([*items, Gap(-1)]))
    assert found == expected
