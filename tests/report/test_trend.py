import re

import pytest

from edge.core.clock import utc_ms, utc_text
from edge.nights.figures import KEYS
from edge.report.trend import trend_page
from tests.support.nights import HOSTILE, Page


def night(day, hour=22, hours=8, **figures):
    start_ms = utc_ms("2026-03-01T00:00Z") + round((24 * day + hour) * 3_600_000)
    times = {"start": utc_text(start_ms), "end": utc_text(start_ms + hours * 3_600_000)}
    usual = {"target": 0, "simulated": False, "in_bed_s": hours * 3600, "nap": hours < 3, "breath_bpm": 14.0}
    return dict.fromkeys(KEYS) | times | usual | figures


def shown(*nights):
    return Page(trend_page(nights, "Bed"))


def test_missing_nights_and_values_stay_gaps():
    found = shown(night(0), night(1), night(3), night(4, breath_bpm=None), night(8), night(9))
    assert [[x for x, _ in piece] for piece in found.outlines["Breathing", "line"]] == [
        [50, 150],
        [350],
        [850, 950],
    ]
    assert found.tiles["Breathing"] == ["14.0 breaths a minute median of 5 nights"]
    assert ("Variability", "line") not in found.outlines


def test_sleep_lies_within_the_night_by_the_clock():
    found = shown(night(0, asleep_s=4 * 3600, sleep_onset_s=7200))
    assert {y for _, y in found.outlines["Nights", "stay"][0]} == {0, 100}
    assert {y for _, y in found.outlines["Nights", "asleep"][0]} == {25, 75}


@pytest.mark.parametrize("hours", [(23, 25, 23), (11, 13, 12)])
def test_nights_that_begin_around_midnight_or_noon_keep_a_day_each(hours):
    found = shown(*(night(day, hour) for day, hour in enumerate(hours)))
    assert "Sun 1 Mar 2026 to Tue 3 Mar 2026" in found.text
    assert [len(piece) for piece in found.outlines["Breathing", "line"]] == [3]


def test_the_same_bedtime_stays_level_over_daylight_saving(zone):
    zone("CET-1CEST,M3.5.0,M10.5.0/3")
    bars = shown(night(26, 22), night(29, 21)).outlines["Nights", "stay"]
    assert bars[0][0][1] == bars[1][0][1]


def test_an_unusual_night_is_ringed_and_named():
    found = shown(night(0, rmssd_ms=30), night(1, rmssd_ms=30, breath_bpm=18, unusual=["breath_bpm"]))
    assert found.outlines["Breathing", "ring"] == [[(750, 0)]]
    assert ("Variability", "ring") not in found.outlines
    assert found.rows["Unusual nights"] == ["Breathing rate | Mon 2 Mar 2026"]


def test_naps_and_the_second_person_are_apart():
    found = shown(night(0), night(0, target=1, breath_bpm=20), night(1, 13, 1, breath_bpm=30))
    assert "to Mon 2 Mar 2026" in found.text
    assert [tile.split()[0] for tile in found.tiles["Breathing"]] == ["14.0", "20.0"]
    assert len(found.outlines["Naps", "bars"]) == 1
    assert "No night was found" in shown(night(0, 14, 1)).text


def test_a_night_of_a_wrong_clock_is_left_out():
    assert "Earlier stays left out: 1." in shown(night(-20_000), night(0)).text


def test_the_page_stands_alone_and_text_stays_text():
    source = trend_page([night(0, simulated=True, unusual=[HOSTILE])], HOSTILE)
    found = Page(source)
    assert found.h1 == HOSTILE
    assert found.text.startswith("SIMULATED")
    assert not found.tags & {"script", "link", "img", "a"}
    assert not re.search(r"url\(|@import|https?:", source)
