"""The night report: one HTML page that needs nothing else."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from edge.nights.figures import Night
from edge.nights.stays import Record, Stay, find_stays
from edge.nights.timeline import Timeline
from edge.report.frame import alert, document
from edge.report.night import Placed, placed
from edge.report.person import MAX_STAYS, Section
from edge.report.text import Elapsed, Local, length_text

MAX_POINTS = 400
_OVERDUE_S = 22 * 3600  # by then another night should have been found


def page(
    readings: Iterable[Record],
    name: str,
    *,
    timed: bool,
    stays: Iterable[Stay] | None = None,
    stored: Sequence[Night] = (),
    later_s: float = 0,
) -> str:
    """There must be a reading. Without `stays`, they are looked for in the readings.

    `stored` nights lend their `unusual`. `later_s` is how long the readings go on after these.
    """
    timeline = Timeline()
    found: list[deque[Placed]] = [deque(maxlen=MAX_STAYS) for _ in range(2)]
    gathered = _gathered(readings, timeline)
    for stay in find_stays(gathered) if stays is None else stays:
        found[stay.target].append(placed(stay, stored))
    deque(gathered, maxlen=0)  # whatever the search has not read
    timeline.finish()
    timeline.coarsen(MAX_POINTS)
    times = (Local if timed else Elapsed)(timeline.start_s, timeline.end_s)
    main, second = (Section(timeline, who, times, list(found[who])) for who in (0, 1))
    body = main.html()
    if second.tally.present_s:
        body = f"<h2>Person 1</h2>{body}<h2>Person 2 <small>while followed</small></h2>{second.html()}"
    if later_s > _OVERDUE_S:
        why = "The bed was empty, or was not measured. See <code>vitald report --from 24h</code>."
        body = alert(f"No night was found in the {length_text(later_s)} after this one.", why) + body
    simulated = main.tally.simulated or second.tally.simulated
    return document(name, times.heading(), times.explanation(), body, simulated=simulated)


def _gathered(readings: Iterable[Record], timeline: Timeline) -> Iterator[Record]:
    for record in readings:
        timeline.add(record)
        yield record
