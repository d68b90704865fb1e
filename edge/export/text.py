"""Every reading whole, as CSV or JSON Lines."""

from collections.abc import Iterable, Iterator

from edge.core.types import Reading, State
from edge.export.printer import ADDED, Record, csv_cell, csv_row, flat, json_line

# The methods may change within a span, so they share one column, and every export has the same header.
_KEYS = ("time", *flat(Reading(0, 0, State.ABSENT).as_dict()), "methods", "boot_id", "seq")
_COLUMNS = (*(key for key in _KEYS if key not in ADDED), *ADDED)


def csv_lines(readings: Iterable[Record], name: str) -> Iterator[str]:
    # First and always quoted, the name stays one cell even where a spreadsheet splits at semicolons.
    quoted = '"' + str(csv_cell(name)).replace('"', '""') + '",'
    yield csv_row(("name", *_COLUMNS))
    for reading in readings:
        cells = flat({**reading, "methods": None})
        if reading["methods"]:
            cells["methods"] = json_line(reading["methods"]).rstrip()
        yield quoted + csv_row(map(cells.get, _COLUMNS))
