"""The night report: one HTML page that needs nothing else."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from edge import __version__
from edge.nights.bounds import LeftOut, trim
from edge.nights.timeline import Timeline
from edge.report.person import Section
from edge.report.style import CSS
from edge.report.text import Elapsed, Local, length_text, plain

MAX_POINTS = 400
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"
_SIMULATED = '<p class="simulated"><b>SIMULATED</b> &nbsp;This is not a real person.</p>'


def page(
    readings: Iterable[Mapping[str, Any]],
    name: str,
    *,
    timed: bool,
    trimmed: bool = False,
    latest_night: bool = False,
) -> str:
    """There must be a reading. `trimmed` and `latest_night` are as in `trim`."""
    timeline = Timeline()
    for record in readings:
        timeline.add(record)
    timeline.finish()
    left_out = trim(timeline, latest_night=latest_night) if trimmed else LeftOut()
    timeline.coarsen(MAX_POINTS)
    times = (Local if timed else Elapsed)(timeline.start_s, timeline.end_s)
    main, second = (Section(timeline, who, times) for who in (0, 1))
    body = main.html()
    if second.tally.present_s:
        body = f"<h2>Person 1</h2>{body}<h2>Person 2 <small>while followed</small></h2>{second.html()}"
    simulated = main.tally.simulated or second.tally.simulated
    name = escape(plain(name))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{"SIMULATED: " * simulated}{name}, {times.heading()}</title>
<style>{CSS}</style>
</head>
<body>
{_SIMULATED * simulated}
<header>
<h1><bdi>{name}</bdi></h1>
<p>{times.heading()}</p>
<p class="note">{escape(times.explanation())} {_left_out_text(left_out)}</p>
</header>
<main>
{body}
</main>
<footer>
<p><b>vitald is not a medical device.</b> These are a radar's estimates, and can be wrong. Do not use them to
diagnose, treat or watch over anyone. Time in bed is not time asleep.</p>
<p>Made by vitald {__version__}.</p>
</footer>
</body>
</html>
"""


def _left_out_text(left_out: LeftOut) -> str:
    ends = (left_out.before_s, "before"), (left_out.after_s, "after")
    parts = " and ".join(f"{length_text(seconds)} {side}" for seconds, side in ends if seconds)
    in_bed = length_text(left_out.in_bed_s) if left_out.in_bed_s else "nobody"
    return parts and f"Left out: {parts}, with {in_bed} seen in bed."
