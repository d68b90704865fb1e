"""Made-up readings as a store gives them, and the report's page taken apart."""

import re
from html.parser import HTMLParser

from edge.core.clock import utc_ms, utc_text
from edge.core.types import Reading, State

HOSTILE = '=1+1 <script>alert("x")</script> $\\frac{$ &amp; </title>'


class Night:
    """Each method gives the readings of the next stretch of time."""

    def __init__(self, start="2026-03-01T22:00Z"):
        self.time_ms, self.t_s, self.boot = utc_ms(start), 0, 0

    def spend(self, seconds, state, **fields):
        record = Reading(0, 0, State(state), **fields).as_dict() | {"boot_id": str(self.boot)}
        for _ in range(seconds):
            self.t_s += 1
            self.time_ms += 1000
            yield record | {"t_s": self.t_s, "time": utc_text(self.time_ms)}

    def rest(self, seconds, heart_bpm=60.0, **fields):
        return self.spend(seconds, "still", heart_bpm=heart_bpm, breath_bpm=14.0, **fields)

    def pause(self, length_s):
        for pause_s in range(10, length_s + 1):
            yield from self.spend(1, "pause", pause_s=float(pause_s))

    def step(self, seconds):
        self.time_ms += 1000 * seconds
        yield from ()

    def restart(self, seconds):
        self.t_s, self.boot = 0, self.boot + 1
        yield from self.step(seconds)


class Page(HTMLParser):
    """`rows` and `outlines` are by the heading above them, and a repeated heading adds to the first."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.tiles, self.rows, self.outlines = set(), [], {}, {}, {}
        self._words, self._starts, self._heading = [], {}, None
        self.feed(html)
        self.text = self._since("body")

    def _since(self, tag):
        return " ".join("".join(self._words[self._starts[tag] :]).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        self._starts[tag] = len(self._words)
        if tag == "td":
            self._words.append(" | ")
        if tag == "path":
            found = dict(attributes)
            self.outlines[self._heading, found["class"]] = [
                [tuple(map(float, point.split())) for point in re.split("[Lz]", piece) if point]
                for piece in found["d"].split("M")[1:]
            ]

    def handle_data(self, data):
        self._words.append(data)

    def handle_endtag(self, tag):
        if tag in ("h3", "dt"):
            self._heading = self._since(tag)
        elif tag == "dd":
            self.tiles.setdefault(self._heading, []).append(self._since(tag))
        elif tag == "tr":
            self.rows.setdefault(self._heading, []).append(self._since(tag))
        elif tag in ("title", "h1"):
            setattr(self, tag, self._since(tag))


def eventful_night():
    """Eight hours by the clock, with every kind of trouble."""
    night = Night()
    yield from night.spend(600, "absent")
    yield from night.rest(3000, rmssd_ms=30.0, sdnn_ms=45.0)
    yield from night.pause(29)
    yield from night.rest(3580)
    yield from night.spend(600, "moving")
    yield from night.rest(3000)
    yield from night.spend(900, "absent")  # 01:00
    yield from night.rest(2700, 50.0)
    yield from night.spend(1800, "fault", fault=HOSTILE)  # 02:00
    yield from night.rest(1800, 50.0)
    yield from night.restart(1800)  # 03:00
    yield from night.rest(1800, 70.0)
    yield from night.step(60)  # 04:00
    yield from night.rest(3540, 70.0)
    yield from night.pause(19)
    yield from night.rest(2990)
    yield from night.spend(600, "absent")
