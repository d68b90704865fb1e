import threading
from collections import Counter
from contextlib import closing
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from edge.core.subjects import SUBJECTS
from edge.core.types import CHEST_RATE_HZ, Chest, Gap, Kind, MethodEstimate, State
from edge.methods.base import Result
from edge.methods.scheduler.dispatch import CATCH_UP_S, MAX_AGE_S, Inline, Scheduler
from edge.methods.scheduler.worker import Worker
from edge.methods.selection import further
from edge.simulator import Radar, Scene, Simulation, Sleeper
from edge.vitals.pipeline import Pipeline
from tests.support.waiting import PATIENCE_S, wait_until

ADULT = SUBJECTS["adult"]
STILL = SimpleNamespace(
    still=True, state=State.STILL, heart=lambda _, rate: (rate.bpm, 0.5) if rate else (None, 0.0)
)
MOVING = SimpleNamespace(still=False, state=State.MOVING)


def method(work, window_s=4, hop_s=2):
    """`work` gets each window and the instance, and gives the rate."""

    def make(_subject):
        made = SimpleNamespace(window_s=window_s, hop_s=hop_s)
        made.estimate = lambda window: Result(work(window, made))
        return made

    return make


class Rig:
    """A scheduler on clocks that the test moves. The phase counts the samples."""

    def __init__(self, **factories):
        self.t_s, self.cpu_s = 0, 0.0
        self.worker = Worker(5, lambda: self.t_s, lambda: self.cpu_s)
        self.scheduler = Scheduler(ADULT, factories, self.worker)

    def tick(self, seconds=1, body=STILL, work=True):
        for _ in range(seconds):
            self.t_s += 1
            phase = np.arange(float(CHEST_RATE_HZ)) + CHEST_RATE_HZ * self.t_s
            opinions = self.scheduler.update(Chest(self.t_s, phase, 20.0), body)
            while work and self.worker.step():
                pass
        return opinions


@cache
def blocks():
    scene = Scene(sleepers=(Sleeper(),), radar=Radar(kind=Kind.PHASE, carrier_ghz=24), duration_s=30)
    return list(Simulation(scene).blocks(10))


def test_a_further_method_says_what_it_would_as_the_main_one_and_changes_nothing():
    items = [*blocks(), Gap(5.0, "unplugged"), *blocks()]
    scheduler = Scheduler(ADULT, further(["notch", "fir-autocorr"], "auto"), Inline())
    readings = list(Pipeline(ADULT, "auto", scheduler).run(items))
    assert [replace(reading, methods=None) for reading in readings] == list(Pipeline(ADULT).run(items))
    for name in ("notch", "fir-autocorr"):
        alone = [(each.heart_bpm, each.heart_confidence) for each in Pipeline(ADULT, name).run(items)]
        assert [
            (each.methods[name].heart_bpm, each.methods[name].heart_confidence) for each in readings
        ] == alone
        assert alone[-1][0]


def test_the_budget_holds_and_is_shared_fairly():
    costs_s, spent_s = {"cheap": 0.004, "heavy": 0.3, "heavier": 2.0}, Counter()

    def costing(name):
        def work(*_):
            rig.cpu_s += costs_s[name]
            spent_s[name] += costs_s[name]

        return method(work)

    rig = Rig(**{name: costing(name) for name in costs_s})
    rig.tick(2000)
    assert rig.worker.spent_s == pytest.approx(0.05 * 2000, abs=sum(costs_s.values()))
    assert spent_s["heavy"] == pytest.approx(spent_s["heavier"], rel=0.25)  # debts round up to hops
    tallies = rig.scheduler.tallies
    assert (tallies["cheap"].runs, tallies["cheap"].skips) == (999, 0)
    assert tallies["heavy"].runs + tallies["heavy"].skips in (998, 999)  # one window may be on offer


@pytest.mark.parametrize("window_s", [1, 16])
@pytest.mark.parametrize(("missed_s", "instances"), [(CATCH_UP_S, 1), (CATCH_UP_S + 1, 2)])
def test_a_streaming_method_sees_every_sample_or_starts_anew(window_s, missed_s, instances):
    streams = []

    def work(window, made):
        assert len(window.phase_rad) == window_s * CHEST_RATE_HZ
        if not hasattr(made, "seen"):
            made.seen = []
            streams.append(made.seen)
        made.seen.extend(window.phase_rad[-CHEST_RATE_HZ:])

    rig = Rig(stream=method(work, window_s, 1))
    rig.tick(30)
    rig.tick(missed_s, work=False)
    rig.tick(3)
    assert rig.scheduler.tallies["stream"].errors == 0
    assert [set(np.diff(stream)) for stream in streams] == [{1}] * instances


def test_an_estimate_ends_with_age_or_motion():
    rig = Rig(a=method(lambda *_: 70.0))
    rig.tick(4)
    assert rig.tick(MAX_AGE_S, work=False) == {"a": MethodEstimate(70.0, 0.5, MAX_AGE_S)}
    assert rig.tick() == {"a": MethodEstimate()}
    assert rig.tick(work=False)["a"].heart_bpm == 70.0
    assert rig.tick(body=MOVING) == {"a": MethodEstimate()}
    assert rig.tick(4) == {"a": MethodEstimate()}


def test_a_failing_method_is_logged_once_and_spares_the_rest(caplog):
    rig = Rig(bad=method(lambda *_: 1 / 0), good=method(lambda *_: 70.0))
    opinions = rig.tick(9)
    assert (opinions["bad"], opinions["good"].heart_bpm) == (MethodEstimate(), 70.0)
    assert rig.scheduler.tallies["bad"].errors == 3
    assert len(caplog.records) == 1


def test_a_stuck_method_holds_nothing_up_keeps_its_window_and_its_late_result_is_dropped():
    entered, released, seen = threading.Event(), threading.Event(), []

    def work(window, _):
        entered.set()
        released.wait(PATIENCE_S)
        seen.append(window.phase_rad.copy())
        return 70.0

    rig = Rig(stuck=method(work))
    with closing(rig.worker):
        rig.worker.start()
        rig.tick(4, work=False)
        assert entered.wait(PATIENCE_S)
        rig.tick(100, work=False)
        rig.tick(body=MOVING, work=False)
        released.set()
        tally = rig.scheduler.tallies["stuck"]
        wait_until(lambda: tally.runs, "the method to end")
        assert rig.tick(work=False) == {"stuck": MethodEstimate()}
    assert (tally.runs, tally.skips) == (1, 50)
    np.testing.assert_array_equal(seen, [np.arange(CHEST_RATE_HZ, 5 * CHEST_RATE_HZ)])
