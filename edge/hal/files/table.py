"""Lines of CSV become the numbers in the columns that matter."""

import csv
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from edge.errors import InputError
from edge.hal.files.lines import Lines
from edge.hal.files.options import check_values
from edge.types import Floats

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Table:
    names: list[str]
    body: Iterator[Lines]

    def find(self, name: str) -> int | None:
        """The index of a column, whatever its letter case and the spaces around it."""
        matches = [at for at, known in enumerate(self.names) if known.casefold() == name.strip().casefold()]
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are called {name!r}; rename all but one")
        return matches[0] if matches else None

    def describe(self) -> str:
        return _quote(",".join(self.names), limit=200)

    def rows(self, columns: Sequence[int]) -> Iterator[Floats]:
        """Batches of rows, each row being its line number and then the values of `columns`."""
        for lines in self.body:
            rows = self._parse_plain(lines, columns)
            if rows is None:
                try:
                    rows = self._parse_each(lines, columns)
                except InputError:
                    if lines.ended:
                        raise
                    log.warning("line %d, the last, is incomplete and was left out", lines.first)
                    return
            lines.texts.clear()  # as text, they take several times the room
            _check(rows)
            yield rows

    def _parse_plain(self, lines: Lines, columns: Sequence[int]) -> Floats | None:
        """The fast way, for a batch in which every line is an ordinary row."""
        if not any(lines.texts):
            return None
        # Unlike `usecols`, a field for every column makes NumPy check each row's length.
        fields = [(str(at), "f8" if at in columns else "U1") for at in range(len(self.names))]
        try:
            values = np.loadtxt(lines.texts, fields, comments=None, delimiter=",", quotechar='"', ndmin=1)
        except ValueError:
            return None
        if len(values) != len(lines.texts):  # it skipped blank lines, so their numbers are lost
            return None
        return np.column_stack([np.arange(len(values)) + lines.first, *(values[str(at)] for at in columns)])

    def _parse_each(self, lines: Lines, columns: Sequence[int]) -> Floats:
        rows = []
        for number, text in enumerate(lines.texts, lines.first):
            cells = _cells(text)
            if not any(cells):
                continue
            # Surplus cells may be decimal commas, which would shift every value after them.
            if len(cells) <= max(columns) or any(cells[len(self.names) :]):
                raise InputError(
                    f"line {number} has {len(cells)} field{'s' * (len(cells) > 1)}, "
                    f"but the header has {len(self.names)}: "
                    f"{_quote(text)}; repair or remove the line, and write decimals with a point"
                )
            rows.append([number, *(_number(cells[at], self.names[at], number) for at in columns)])
        return np.array(rows, dtype=np.float64).reshape(-1, 1 + len(columns))


def read_table(batches: Iterator[Lines]) -> Table:
    """The first line that holds anything is the header."""
    for lines in batches:
        for at, text in enumerate(lines.texts, 1):
            names = _cells(text.lstrip("# "))  # numpy.savetxt writes its header as a comment
            if any(names):
                del lines.texts[:at]
                return Table(names, chain([Lines(lines.first + at, lines.texts)], batches))
    raise InputError("the file is empty but for blank lines; check that the recording was saved")


def _cells(text: str) -> list[str]:
    cells = (
        next(csv.reader([text.replace("\0", "\ufffd")], skipinitialspace=True))
        if '"' in text
        else text.split(",")
    )
    return [cell.strip() for cell in cells]


def _number(cell: str, name: str, line: int) -> float:
    try:
        return float(cell)
    except ValueError:
        raise InputError(
            f"line {line} has {_quote(cell)} in column {_quote(name)}, which is not a number; "
            "repair or remove the line"
        ) from None


def _check(rows: Floats) -> None:
    check_values(rows, lambda row: f"line {rows[row, 0]:.0f}")


def _quote(text: str, limit: int = 60) -> str:
    """Text from the file, made short and safe for a terminal."""
    return repr(text[:limit]) + ("..." if len(text) > limit else "")
