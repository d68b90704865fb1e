import json
from os import terminal_size

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.fleet import table, ward
from edge.fleet.subscriber import View
from edge.fleet.ward import STALE_S, Ward

READING = {"state": "still", "heart_bpm": 61.8, "breath_bpm": 13.2, "boot_id": "a", "seq": 0}


def hear(boxes, name="bed1", topic="reading", now_s=0, retained=False, **keys):
    boxes.take(f"vitald/{name}/{topic}", json.dumps(READING | keys).encode(), retained, now_s)


def seen(boxes, *keys, now_s=0, connected=True):
    (row,) = boxes.rows(now_s, connected)
    return tuple(row[key] for key in keys)


def test_a_rate_is_shown_only_while_it_is_live():
    boxes, keys = Ward(), ("status", "heart_bpm")
    boxes.take("vitald/bed1/availability", b"online", True, 0)
    hear(boxes, retained=True)
    assert seen(boxes, *keys) == ("online", None)
    assert seen(boxes, *keys, now_s=STALE_S + 1) == ("stale", None)
    hear(boxes, now_s=10)
    assert seen(boxes, *keys, now_s=10 + STALE_S) == ("online", 61.8)
    assert seen(boxes, *keys, now_s=11 + STALE_S) == ("stale", None)
    assert seen(boxes, *keys, now_s=10, connected=False) == ("unknown", None)
    boxes.take("vitald/bed1/availability", b"offline", False, 10)
    assert seen(boxes, *keys, now_s=10) == ("offline", None)
    boxes.take("vitald/bed1/availability", b"", False, 10)
    assert boxes.rows(10, True) == []


def test_a_second_person_shares_the_sequence_and_expires_alone():
    boxes = Ward()
    hear(boxes, seq=7)
    hear(boxes, topic="reading/1", seq=8, heart_bpm=80)
    hear(boxes, seq=9, now_s=3)
    assert seen(boxes, "second_person", now_s=3)[0]["heart_bpm"] == 80
    assert seen(boxes, "second_person", "readings", "lost", now_s=7) == (None, 3, 0)


@given(st.lists(st.integers(0, ward.LATE_READINGS - 1), min_size=1))
def test_the_lost_are_the_numbers_that_never_came_in_any_order(numbers):
    boxes = Ward()
    for seq in numbers:
        hear(boxes, seq=seq)
    assert seen(boxes, "lost") == (len(set(range(numbers[0], max(numbers))) - set(numbers)),)


def test_last_night_is_shown_and_an_unusual_one_comes_first():
    boxes, night = Ward(), {"in_bed_s": 27_000, "resting_heart_bpm": 55.2, "breath_bpm": 13.9, "unusual": []}
    hear(boxes, "bed1", "last_night", retained=True, **night)
    hear(boxes, "bed1", "night", **night | {"nap": True, "in_bed_s": 600})
    hear(boxes, "bed1", "night", in_bed_s="long")
    hear(boxes, "bed2", "night/1", **night | {"unusual": ["exits\x1b", 7], "disturbed_s": [[0, 10]] * 3000})
    _, _, first, second, _ = table.lines(View(boxes.rows(0, True), 0, None), "broker")
    assert first.startswith("bed2") and first.endswith("UNUSUAL night: 2nd exits?")
    assert second.endswith("  night: 7h30 55/14") and boxes.ignored == 1
    boxes.take("vitald/bed1/last_night", b"", False, 0)
    assert boxes.rows(0, True)[0]["last_night"] is None


def test_each_boot_has_its_own_sequence():
    boxes = Ward()
    for boot_id, seq in [("a", 500), ("b", 2), ("a", 501), ("b", 3), ("b", 10**12 + 4), ("b", 0)]:
        hear(boxes, boot_id=boot_id, seq=seq)
    assert seen(boxes, "lost") == (2 + 10**12,)


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.just("\x1b[2J\x9b\ud800"),
    lambda inner: st.lists(inner, max_size=2) | st.fixed_dictionaries({"fault": inner}),
    max_leaves=2,
)
KEYS = st.sampled_from(
    [*READING, "fault", "simulated", "version", "backlog", "time_synced", "store", "update"]
)


@given(st.sampled_from(ward.TOPICS), st.dictionaries(KEYS, ANYTHING, max_size=4), st.binary())
def test_no_payload_breaks_the_table_or_steers_the_terminal(topic, keys, noise):
    boxes = Ward()
    hear(boxes, topic=topic, **keys)
    hear(boxes, name="\x1b[2J")
    for payload in (noise, b"[" * 10_000):
        boxes.take(f"vitald/bed2/{topic}", payload, False, 0)
    rows = boxes.rows(0, True)
    json.dumps(rows, allow_nan=False)
    assert all(line.isascii() and line.isprintable() for line in table.lines(View(rows, 0, None), "broker"))


def test_boxes_and_boots_are_bounded(monkeypatch):
    monkeypatch.setattr(ward, "MAX_BOXES", 3)
    boxes = Ward()
    for number in range(50):
        hear(boxes, name=f"bed{number % 5}", boot_id=str(number))
    assert (len(boxes.rows(0, True)), boxes.ignored) == (3, 20)
    assert len(boxes._boxes["bed0"].runs) == ward.MAX_BOOTS


@pytest.mark.parametrize(("phase", "note"), [(None, ""), ("idle", ""), ("trial", "update: trial")])
def test_an_update_under_way_is_noted(phase, note):
    boxes = Ward()
    hear(boxes, "bed1", "health", version="1.2", update=phase)
    (row,) = boxes.rows(0, True)
    assert row["update"] == phase
    assert table.lines(View([row], 0, None), "broker")[2].partition("1.2")[2].strip() == note


def test_a_large_ward_fits_the_terminal_with_the_worst_first():
    boxes = Ward()
    for number in range(500):
        hear(boxes, f"bed{number}", now_s=0 if number == 400 else 10)
    boxes.take("vitald/bed450/availability", b"offline", False, 10)
    hear(boxes, "bed300", now_s=10, seq=1, state="fault", fault="no frames", simulated=True)
    hear(boxes, "bed499", "reading/1", now_s=10, seq=1, state="pause", breath_bpm=None)
    hear(boxes, "bed200", "health", version="1.2", backlog=77, time_synced=False, store={"fault": "full"})
    view = View(boxes.rows(10, True), 0, None)
    lines = table.lines(view, "broker", terminal_size((120, 24)))
    assert [" ".join(line.split()) for line in lines[2:7]] == [
        "bed499 online still 62 13 0s 0 - - 2nd: pause 62/-",
        "bed450 OFFLINE - - - 0s 0 - -",
        "bed400 STALE - - - 10s 0 - -",
        "bed300 online SIMULATED fault 62 13 0s 0 - - no frames",
        "bed200 online still 62 13 0s 0 77 1.2 store: full, clock not set",
    ]
    assert lines[22:] == [
        "... and 480 more",
        "500 boxes, 498 online, 1 stale, 1 offline, 1 in fault, 1 simulated; 502 readings, 0 lost",
    ]
    for height in range(1, 6):
        small = table.lines(view, "broker", terminal_size((20, height)))
        assert len(small) <= height
        assert max(map(len, small)) < 20
