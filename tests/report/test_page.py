import html
import json
import re
import shutil
import subprocess
from itertools import chain

import pytest

from edge.nights.figures import find_nights, night_of
from edge.report.page import page
from tests.support.nights import HOSTILE, Night, Page, eventful_night


def shown(*stretches, timed=True):
    return Page(page(chain(*stretches), "Bed", timed=timed))


@pytest.fixture(scope="module")
def rendered():
    return {}


@pytest.fixture
def source(rendered):
    """Made once, but within a test, where the time zone is set."""
    if not rendered:
        rendered["night"] = page(eventful_night(), HOSTILE, timed=True)
    return rendered["night"]


def test_the_figures_of_a_night(source):
    night = Page(source)
    assert "Sun 1 Mar, 22:00 to Mon 2 Mar 2026, 06:00 Times are in UTC." in night.text
    assert "The night, 22:10:00 to 05:50:00." in night.text
    assert "estimate" in night.tiles.pop("Asleep")[0]
    assert night.tiles == {
        "In bed": ["6 h 24 min left once"],
        "Disturbed breathing": ["\N{EN DASH} not measured"],
        "Breathing": ["14 /min median"],
        "Heart rate": ["60 /min median"],
        "Resting heart rate": ["50 /min lowest half hour"],
        "Variability": ["30 ms RMSSD median"],
        "Movement": ["10 min 3% of the time in bed"],
    }
    assert night.rows["Over the whole period"] == [
        "Heart rate | 60 /min, mostly 50 to 70",
        "Breathing | 14 /min",
        "RMSSD | 30 ms",
        "SDNN | 45 ms",
    ]
    assert night.rows["Coverage"] == [
        "In bed | 6 h 24 min",
        "with a heart rate | 97%",
        "with a breathing rate | 97%",
        "with variability | 13%",
        "Bed empty | 35 min",
        "Radar fault | 30 min",
        "vitald not running | 30 min",
        "Clock jumped forward | 1 min",
    ]
    assert night.rows["Breathing pauses"] == ["22:59:51 | 29 s", "04:59:51 | 19 s"]
    assert night.rows["Out of bed"] == ["01:00:00 | 15 min"]
    assert "not a medical device" in night.text
    assert "SIMULATED" not in source


def test_lines_stop_at_every_gap(source):
    outlines = Page(source).outlines
    pieces = outlines["Heart rate", "line"]
    hours = [8 * piece[end][0] / 1000 for piece in pieces for end in (0, -1)]
    expected = [1 / 6, 2, 13 / 6, 3, 3.25, 4, 4.5, 5, 5.5, 6, 6, 47 / 6]
    assert hours == pytest.approx(expected, abs=0.06)
    # On a scale from 50 to 70, which runs upwards.
    assert [{y for _, y in piece} for piece in pieces[:5]] == [{50}, {50}, {100}, {100}, {0}]
    (fault,) = outlines["Bed", "fault"]
    assert (min(fault), max(fault)) == ((500, 0), (562.5, 100))
    drawn = [x for (chart, _), parts in outlines.items() if chart == "Bed" for x, _ in chain(*parts)]
    assert not any(626 < x < 687 for x in drawn)


def test_the_page_stands_alone_and_text_stays_text(source):
    night = Page(source)
    assert night.h1 == HOSTILE
    assert night.title.startswith(HOSTILE)
    assert night.rows["Interruptions"][0] == f"02:00:00 Radar fault: {HOSTILE} | 30 min"
    assert not night.tags & {"script", "link", "img", "iframe", "object", "a", "use", "image"}
    assert not any(re.search("src|href|^on", name) for name, _ in night.attributes)
    assert not re.search(r"url\(|@import|https?:", source)
    assert any(value.startswith("default-src 'none'") for _, value in night.attributes)
    assert len(source) < 100_000


@pytest.mark.parametrize(
    ("state", "why", "row"),
    [
        ("absent", "The bed was empty", "Bed empty | 15 s"),
        ("fault", "no usable signal", "Radar fault | 15 s"),
        ("starting", "about a minute", "Starting up | 15 s"),
    ],
)
def test_a_span_with_no_rates_says_why(state, why, row):
    found = shown(Night().spend(15, state, simulated=True))
    assert why in found.text
    assert found.rows["Coverage"] == ["In bed | 0 s", row]
    assert found.text.startswith("SIMULATED")
    assert "No night was found" in found.text
    assert not found.tiles


def test_a_second_person_has_figures_of_their_own():
    def couple():
        for record in Night().rest(60):
            del record["time"]
            yield record
            if record["t_s"] > 40:
                yield record | {"target": 1, "heart_bpm": 80.0}

    found = shown(couple(), timed=False)
    assert [tile.split()[0] for tile in found.tiles["Heart rate"]] == ["60", "80"]
    assert found.rows["Coverage"][-1] == "Not followed | 40 s"
    assert "since the recording began" in found.text


def test_spells_are_drawn_where_they_were(monkeypatch):
    spells = {"disturbed_s": [[900, 936], [1800, 1980]], "disturbances_per_h": 2.0}
    monkeypatch.setattr("edge.report.night.night_of", lambda stay: night_of(stay) | spells)
    night = Night()
    found = shown(night.spend(900, "absent"), night.rest(2700))
    assert found.tiles["Disturbed breathing"] == ["2.0 an hour 2 spells"]
    drawn = found.outlines["Disturbed breathing", "spells"]
    assert [(min(piece)[0], max(piece)[0]) for piece in drawn] == [(500, 510), (750, 800)]
    assert "A short stay" in found.text


def test_a_stored_night_lends_what_was_unusual_only_to_itself():
    records = list(Night().rest(1200))
    (kept,) = find_nights(records)
    kept["unusual"] = ["breath_bpm", "<b>"]
    assert "Unusual: breathing rate, <b>." in Page(page(records, "Bed", timed=True, stored=[kept])).text
    others = [kept | {"target": 1}, kept | {"end": "2026-03-02T06:00:00.000Z"}]
    assert "Unusual" not in page(records, "Bed", timed=True, stored=others)


def test_only_the_longest_pauses_are_listed():
    night = Night()
    found = shown(*(chain(night.rest(30), night.pause(length_s)) for length_s in range(10, 40)))
    assert [row.split(" | ")[1] for row in found.rows["Breathing pauses"]] == [
        f"{s} s" for s in range(28, 40)
    ]
    assert "The 12 longest of 30" in found.text


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_in_a_browser_nothing_overflows_and_labels_stay_legible(tmp_path):
    # A headless window cannot be as narrow as a phone, but a frame can.
    source = html.escape(page(eventful_night(), "W" * 90 + HOSTILE, timed=True))
    frames = "".join(
        f'<iframe width="{width}" height="4000" srcdoc="{source}"></iframe>' for width in (360, 1200)
    )
    script = """onload = () => document.body.textContent = JSON.stringify([0, 1].map(n => {
        const page = frames[n].document, boxes = of => [...of].map(e => e.getBoundingClientRect());
        const rows = [...page.querySelectorAll(".x")].map(x => boxes(x.children).filter(box => box.width));
        return {
            width: page.documentElement.scrollWidth,
            heights: rows.flat().map(box => box.height),
            spaces: rows.flatMap(row => row.slice(1).map((box, i) => box.left - row[i].right)),
            line: boxes(page.querySelectorAll(".heart .line"))[0].width,
        }}))"""
    (tmp_path / "frames.html").write_text(f'<meta charset="utf-8">{frames}<script>{script}</script>')
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    command = ["chromium", *flags, f"--user-data-dir={tmp_path}/profile", (tmp_path / "frames.html").as_uri()]
    home = {"HOME": str(tmp_path), "PATH": "/usr/bin:/bin"}
    dom = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True, env=home).stdout
    for width, seen in zip((360, 1200), json.loads(re.search(r"<body>(.*?)\s*</body>", dom)[1]), strict=True):
        assert seen["width"] == width
        assert 11 <= min(seen["heights"]) <= max(seen["heights"]) <= 16
        assert min(seen["spaces"]) > 4
        assert seen["line"] > 0.6 * width
