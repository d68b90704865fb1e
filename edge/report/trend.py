"""The trend: weeks or months of nights on one HTML page."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from edge.core.clock import utc_ms
from edge.nights.figures import Night
from edge.report.calendar import Dated, dated, day_text
from edge.report.frame import alert, card, document, figure, key, note, row, tile
from edge.report.night import unusual_text
from edge.report.text import Local, length_text
from edge.report.trend_charts import TrendCharts

MAX_DAYS = 1100  # a clock that once was years out must not squeeze the rest
LISTED = 20
_TRACKS = (  # the last two are the size of the unit, and the least range of the axis
    ("bed", "asleep_s", "Asleep", "hours, estimated", 3600, 3),
    ("breath", "breath_bpm", "Breathing", "breaths a minute", 1, 4),
    ("heart", "resting_heart_bpm", "Resting heart rate", "beats a minute", 1, 10),
    ("vary", "rmssd_ms", "Variability", "ms RMSSD", 1, 10),
    ("pause", "disturbances_per_h", "Disturbed breathing", "spells an hour", 1, 10),
)


def trend_page(nights: Sequence[Night], name: str) -> str:
    """There must be a night or a nap, and each must have its `start` and `end`."""
    every = dated(nights)
    shown = [one for one in every if one.day > every[-1].day - MAX_DAYS]
    first_day, last_day = shown[0].day, shown[-1].day
    charts = TrendCharts(first_day, last_day)
    main, second = ([one for one in shown if one.night["target"] == who] for who in (0, 1))
    body = _section(main, charts)
    if second:
        body = f"<h2>Person 1</h2>{body}<h2>Person 2 <small>while followed</small></h2>"
        body += _section(second, charts)
    days = dict.fromkeys(day_text(day).replace(" ", "\xa0") for day in (first_day, last_day))
    times = Local(utc_ms(shown[0].night["start"]) // 1000, utc_ms(shown[-1].night["end"]) // 1000)
    explanation = times.explanation()
    if len(shown) < len(every):
        explanation += f" Earlier stays left out: {len(every) - len(shown)}. Use --to to see them."
    simulated = any(one.night["simulated"] for one in shown)
    return document(name, " to ".join(days), explanation, body, simulated=simulated)


def _section(stays: list[Dated], charts: TrendCharts) -> str:
    nights = [one for one in stays if not one.night["nap"]]
    naps_h: dict[int, float] = defaultdict(float)
    for one in stays:
        if one.night["nap"]:
            naps_h[one.day] += one.night["in_bed_s"] / 3600
    figures = _figures(nights, charts) if nights else ""
    if naps_h:
        caption = "<small>hours in bed; no part of the other figures</small>"
        figures += figure("move", "Naps", caption, charts.totals("Naps on each day", naps_h))
    if not nights:
        drawn = figures and f'<div class="card night">{figures}</div>'
        return alert("No night was found.", "A night is three hours or more in bed.") + drawn
    remark = "Each point is one night, and a gap has no value. A ring marks what was unusual for this person."
    if any(one.night["asleep_s"] for one in nights):
        remark += " Sleep is drawn in one piece from falling asleep, so all later waking shows at its end."
    return f'{_tiles(nights)}<div class="card night">{figures}{note(remark)}</div>{_unusual(nights)}'


def _tiles(nights: list[Dated]) -> str:
    tiles = []
    for tone, name, title, unit, *_ in (("bed", "in_bed_s", "In bed", ""), *_TRACKS):
        values = [one.night[name] for one in nights if one.night[name] is not None]
        count = "one night" if len(values) == 1 else f"median of {len(values)} nights"
        if not values:
            tiles.append(tile(tone, title, "&ndash;", "", "not measured"))
        elif name.endswith("_s"):
            tiles.append(
                tile(tone, title, length_text(median(values)), "", count + "; estimated" * bool(unit))
            )
        else:
            tiles.append(tile(tone, title, f"{median(values):.1f}", unit.replace(" ", "\xa0"), count))
    return f'<dl class="tiles">{"".join(tiles)}</dl>'


def _figures(nights: list[Dated], charts: TrendCharts) -> str:
    keys = key("stay", "In bed")
    keys += key("asleep", "Asleep, estimated") * any(one.night["asleep_s"] for one in nights)
    keys += key("ring", "Unusual night") * any(one.night["unusual"] for one in nights)
    figures = figure("bed", "Nights", keys, charts.clock(nights))
    for tone, name, title, unit, size, least_range in _TRACKS:
        points = [
            (one.day, one.night[name] / size, name in (one.night["unusual"] or ()))
            for one in nights
            if one.night[name] is not None
        ]
        if points:
            drawing = charts.track(f"{title}, night by night", points, least_range)
            figures += figure(tone, title, f"<small>{unit}</small>", drawing)
    return figures


def _unusual(nights: list[Dated]) -> str:
    found = [one for one in nights if one.night["unusual"]]
    rows = [row(unusual_text(one.night).capitalize(), day_text(one.day)) for one in found[-LISTED:]]
    remark = f"The latest {LISTED} of {len(found)}." * (len(found) > LISTED)
    return f'<div class="night">{card("Unusual nights", rows, remark)}</div>' if found else ""
