from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.core.clock import utc_ms, utc_text
from edge.core.errors import InputError
from edge.core.types import Reading, State
from edge.nights import timeline as module
from edge.nights.summary import Histogram, Summary
from edge.nights.timeline import Bucket, Cause, Timeline
from edge.report.series import Series
from edge.report.text import Elapsed, Local, length_text, plain, share_text
from tests.support.nights import Night

BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"

pytestmark = pytest.mark.usefixtures("zone")


def gathered(*stretches):
    timeline = Timeline()
    for record in chain(*stretches):
        timeline.add(record)
    timeline.finish()
    return timeline


def spells(timeline):
    found = Bucket(timeline.lanes[0].values()).spells
    return {cause: (some.count, some.total_s) for cause, some in found.items() if some.count}


@given(st.lists(st.integers(0, 3000), min_size=1), st.floats(0, 1))
def test_quantiles_agree_with_numpy(tenths, share):
    assert Histogram(tenths).quantiles(share) == pytest.approx([np.quantile(tenths, share) / 10])


def test_buckets_are_bounded_and_widening_loses_nothing(monkeypatch):
    monkeypatch.setattr(module, "MAX_BUCKETS", 20)
    night = Night()
    timeline = gathered(*(chain(night.rest(20), night.pause(19), night.restart(86_370)) for _ in range(90)))
    assert len(timeline.lanes[0]) <= 20
    whole = Bucket(timeline.lanes[0].values()).tally
    assert (whole.present_s, whole.pauses) == (2700, 90)
    assert spells(timeline) == {Cause.PAUSE: (90, 90 * 19), Cause.STOPPED: (89, 89 * 86_370)}


def test_jitter_in_the_stamps_leaves_no_gap():
    late = (r | {"time": utc_text(utc_ms(r["time"]) + 1400 * (r["t_s"] % 2))} for r in Night().rest(50))
    timeline = gathered(late)
    assert np.isfinite(Series(timeline, 0).track("heart_bpm").line).sum() == 50
    assert not spells(timeline)


def test_a_clock_set_back_breaks_the_line_and_counts_each_second():
    night = Night()
    timeline = gathered(night.rest(100), night.step(-40), night.rest(100))
    series = Series(timeline, 0)
    assert spells(timeline) == {Cause.BACK: (1, 40)}
    assert np.flatnonzero(np.isnan(series.track("heart_bpm").line)).tolist() == [60, 99]
    assert series.shares_in(State.STILL).max() == 1


def test_readings_missing_from_a_run_are_not_downtime():
    assert spells(gathered(r for r in Night().rest(90) if not 30 < r["t_s"] <= 55)) == {
        Cause.UNSAVED: (1, 25)
    }


@pytest.mark.parametrize("damage", [{"state": "?"}, {"heart_bpm": "x"}, {"heart_bpm": np.inf}, {"t_s": None}])
def test_a_damaged_reading_is_named(damage):
    with pytest.raises(InputError, match=r"22:00:01\.000Z is damaged"):
        gathered(record | damage for record in Night().rest(1))


@pytest.mark.parametrize(
    ("rule", "start", "labels", "zones"),
    [
        (BERLIN, "2026-03-28T23:00Z", "00 01 03 04 05 06", "CET (UTC+01:00), then CEST (UTC+02:00)"),
        (BERLIN, "2026-10-24T23:00Z", "01 02 02 03 04 05", "CEST (UTC+02:00), then CET (UTC+01:00)"),
        ("<+0545>-5:45", "2026-03-01T18:00Z", "00 01 02 03 04", "UTC+05:45"),
    ],
)
def test_local_times(zone, rule, start, labels, zones):
    zone(rule)
    start_s = utc_ms(start) // 1000
    times = Local(start_s, start_s + 5 * 3600)
    assert [text for _, text in times.ticks()] == [f"{hour}:00" for hour in labels.split()]
    assert times.explanation() == f"Times are in {zones}."


@given(st.sampled_from([Elapsed, Local]), st.integers(0, 2 * 10**9), st.floats(0, 9))
def test_any_span_has_a_few_ticks_within_it(kind, start_s, decades):
    end_s = start_s + round(10**decades)
    ticks = kind(start_s, end_s).ticks()
    assert 2 <= len(ticks) <= 9
    assert all(start_s <= at_s <= end_s for at_s, _ in ticks)


def test_wording():
    assert [length_text(s).replace("\xa0", " ") for s in (0, 59.6, 416, 3599, 27_780)] == [
        *("0 s", "1 min", "6 min 56 s", "1 h", "7 h 43 min")
    ]
    assert [share_text(part, 1000) for part in (0, 1, 999, 1000)] == ["0%", "<1%", "99%", "100%"]
    assert plain("a\n\x1b\udcff\u202eb") == "a \ufffd\ufffd\ufffdb"


@pytest.mark.parametrize(
    ("fault", "remedy"), [("saturated signal", "gain"), ("unplugged", "check the radar")]
)
def test_the_summary_of_a_fault_gives_a_fitting_remedy(fault, remedy):
    summary = Summary()
    summary.add(Reading(1, 0, State.FAULT, fault=fault))
    assert remedy in summary.lines()[-1]
    assert "--columns" not in summary.lines()[-1]
