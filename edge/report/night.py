"""A night's own figures, which lead the report, and its place on the time axis."""

from collections.abc import Iterable
from html import escape
from typing import NamedTuple

from edge.core.clock import utc_ms
from edge.nights.figures import Night, night_of
from edge.nights.stays import Stay
from edge.report.frame import alert, tile
from edge.report.text import Elapsed, length_text, plain, share_text, times_text

_SAME_MS = 600_000  # a stored night whose ends are this near is the same night
_NAMES = {
    "in_bed_s": "time in bed",
    "moving_s": "movement",
    "exits": "trips out of bed",
    "asleep_s": "time asleep",
    "heart_bpm": "heart rate",
    "breath_bpm": "breathing rate",
    "rmssd_ms": "heart-rate variability",
    "resting_heart_bpm": "resting heart rate",
    "disturbances_per_h": "disturbed breathing",
}


class Placed(NamedTuple):
    """Times are as in `Timeline`."""

    night: Night
    start_s: float
    end_s: float
    spells_s: list[tuple[float, float]]


def placed(stay: Stay, stored: Iterable[Night]) -> Placed:
    night, length_s = night_of(stay), len(stay.states)
    night["unusual"] = next((kept["unusual"] for kept in stored if _is_same(stay, kept)), None)
    start_s = (stay.start_s or 0) if stay.start_ms is None else stay.start_ms / 1000
    end_s = start_s + length_s if stay.end_ms is None else stay.end_ms / 1000
    pace = (end_s - start_s) / length_s  # not 1 in a fast replay, or if the clock was set
    spells_s = [(start_s + pace * a, start_s + pace * b) for a, b in night["disturbed_s"] or ()]
    return Placed(night, start_s, end_s, spells_s)


def _is_same(stay: Stay, kept: Night) -> bool:
    ends = (stay.start_ms, kept["start"]), (stay.end_ms, kept["end"])
    return kept["target"] == stay.target and all(
        own_ms is not None and text and abs(utc_ms(text) - own_ms) <= _SAME_MS for own_ms, text in ends
    )


def unusual_text(night: Night) -> str:
    return escape(", ".join(_NAMES.get(name) or plain(name) for name in night["unusual"]))


def when_text(stay: Placed, times: Elapsed) -> str:
    return escape(f"{times.moment(stay.start_s)} to {times.moment(stay.end_s)}")


def lead(stay: Placed, times: Elapsed) -> str:
    night = stay.night
    title = "A short stay" if night["nap"] else "The night"
    usual = " Nothing was unusual for this person." * (night["unusual"] == [])
    html = f'<p class="lead"><b>{title}</b>, {when_text(stay, times)}.{usual}</p>'
    if night["unusual"]:
        html += alert(f"Unusual: {unusual_text(night)}.", "Compared with this person's own recent nights.")
    exits, moving = night["exits"], escape(share_text(night["moving_s"], night["in_bed_s"]))
    left = f"left {times_text(exits)}" if exits else "no trip out of bed"
    tiles = (
        tile("bed", "In bed", length_text(night["in_bed_s"]), "", left),
        _asleep(night),
        _disturbed(night),
        _rate("breath", "Breathing", night["breath_bpm"], "/min", "median"),
        _rate("heart", "Heart rate", night["heart_bpm"], "/min", "median"),
        _rate("heart", "Resting heart rate", night["resting_heart_bpm"], "/min", "lowest half hour"),
        _rate("vary", "Variability", night["rmssd_ms"], "ms RMSSD", "median"),
        tile("move", "Movement", length_text(night["moving_s"]), "", f"{moving} of the time in bed"),
    )
    return f'{html}<dl class="tiles four">{"".join(tiles)}</dl>'


def _rate(tone: str, title: str, value: float | None, unit: str, detail: str) -> str:
    if value is None:
        return tile(tone, title, "&ndash;", "", "not measured")
    return tile(tone, title, f"{value:.0f}", unit, detail)


def _asleep(night: Night) -> str:
    if night["asleep_s"] is None:
        return tile("bed", "Asleep", "&ndash;", "", "not estimated")
    detail = "an estimate"
    if night["sleep_onset_s"] is not None:
        detail += f"; after {length_text(night['sleep_onset_s'])}"
    if night["awakenings"]:
        detail += f", woke {times_text(night['awakenings'])}"
    return tile("bed", "Asleep", length_text(night["asleep_s"]), "", detail)


def _disturbed(night: Night) -> str:
    title, per_h = "Disturbed breathing", night["disturbances_per_h"]
    if night["disturbed_s"] is None:
        return tile("pause", title, "&ndash;", "", "not measured")
    count = len(night["disturbed_s"])
    spells = "spell" if count == 1 else "spells"
    if per_h is None:
        return tile("pause", title, str(count), spells, "too little signal for an hourly figure")
    return tile("pause", title, f"{per_h:.1f}", "an hour", f"{count} {spells}")
