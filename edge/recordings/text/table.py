"""Lines of text become the numbers in the columns that matter."""

import logging
from collections.abc import Iterator

import numpy as np

from edge.core.errors import InputError
from edge.core.types import Floats
from edge.recordings.lines import Lines
from edge.recordings.options import MAX_MAGNITUDE, check_values
from edge.recordings.text.head import is_blank
from edge.recordings.text.plan import Plan, quote

log = logging.getLogger(__name__)

MAX_FOOTER_LINES = 100
_RECENT_ROWS = 80  # what a last line is compared with


class Table:
    """Other lines may come before the first row or after the last. Between rows, they are damage."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._fields = plan.fields
        self._begun = False  # a row has been parsed
        self._strays: list[tuple[int, InputError]] = []  # lines since the last row that are none
        self._whole = False  # a row had all its values
        self._lacking = 0  # rows that had not
        self._lack = ""  # describes the first of them
        self._warned = False
        self._recent_text = ""  # one string, as many small ones would pin the heap
        self._recent_rows = np.empty((0, 1 + len(self._fields)))

    def rows(self, body: Iterator[Lines]) -> Iterator[Floats]:
        """Batches of rows: the line number, then the plan's fields.

        A row that lacks a value is left out if there are times. Otherwise its signal is NaN.
        """
        for lines in body:
            rows = self._parse_plain(lines) if lines.ended else None
            if rows is None:
                rows = self._parse_each(lines)
            if not lines.ended and len(rows) and self._is_stump(lines.texts[0], rows[0]):
                log.warning("line %d, the last, is incomplete and was left out", lines.first)
                break
            recent = self._recent_text.split("\n") if len(lines.texts) < _RECENT_ROWS else []
            self._recent_text = "\n".join((recent + lines.texts[-_RECENT_ROWS:])[-_RECENT_ROWS:])
            self._recent_rows = np.concatenate([self._recent_rows, rows[-_RECENT_ROWS:]])[-_RECENT_ROWS:]
            lines.texts.clear()  # as text, they take several times the room
            if not (np.abs(rows) <= MAX_MAGNITUDE).all():
                rows = self._without_missing(rows)
            self._whole |= len(rows) > 0
            yield rows
        self._finish()

    def _finish(self) -> None:
        if self._strays and not self._begun:
            raise self._strays[0][1]
        if self._lacking and not self._whole:
            raise InputError(f"{self._lack}, and no row is complete; pick other columns with --columns A[,B]")
        self._leave_out_strays("after the last row")
        if self._lacking > 1:
            log.warning("%d rows in all lack a value", self._lacking)

    def _parse_plain(self, lines: Lines) -> Floats | None:
        """The fast way, for a batch in which every line is an ordinary row."""
        plan, texts = self._plan, lines.texts
        if plan.decimal is None or self._strays or not any(map(str.strip, texts)):
            return None
        if plan.decimal == ",":  # a point may then group thousands, so it must not parse
            texts = "\n".join(texts).replace(".", "?").replace(",", ".").split("\n")
        # Unlike `usecols`, a field for every column makes NumPy check each row's length.
        columns = [field.at for field in self._fields]
        types = [(str(at), "f8" if at in columns else "U1") for at in range(len(plan.names))]
        try:
            values = np.loadtxt(texts, types, comments=None, delimiter=plan.separator, quotechar='"', ndmin=1)
        except ValueError:
            return None
        if len(values) != len(texts):  # it skipped blank lines, so their numbers are lost
            return None
        self._begun = True
        return np.column_stack([np.arange(len(values)) + lines.first, *(values[str(at)] for at in columns)])

    def _parse_each(self, lines: Lines) -> Floats:
        rows = []
        for number, text in enumerate(lines.texts, lines.first):
            cells = self._plan.split(text)
            if not any(cells):
                continue
            try:
                rows.append(self._parse_row(number, text, cells))
            except InputError as error:
                self._note_stray(number, text.lstrip("\ufeff"), error)
                continue
            if self._strays:
                if self._begun:
                    raise self._strays[0][1]
                self._leave_out_strays("before the first row")
            self._begun = True
        return np.array(rows, dtype=np.float64).reshape(-1, 1 + len(self._fields))

    def _parse_row(self, number: int, text: str, cells: list[str]) -> list[float]:
        names = self._plan.names
        row: list[float] = [number]
        # Surplus cells may be decimal commas, which would shift every value after them.
        fits = not any(cells[len(names) :])
        for at, parse, date_at in self._fields:
            if not fits or max(at, date_at or 0) >= len(cells):
                raise InputError(
                    f"line {number} has {len(cells)} field{'s' * (len(cells) > 1)}, "
                    f"but the table has {len(names)}: {quote(text)}; "
                    "repair or remove the line, and write decimals with a point"
                )
            cell = cells[at] if date_at is None or not cells[at] else f"{cells[date_at]} {cells[at]}"
            try:
                row.append(parse(cell))
            except ValueError as error:
                raise InputError(
                    f"line {number} has {quote(cell)} in {self._plan.label(at)}, {error}"
                ) from None
        return row

    def _note_stray(self, number: int, text: str, error: InputError) -> None:
        if text in self._plan.headings or text.lstrip().startswith(("#", "%", "//")) or is_blank(text):
            return
        self._strays.append((number, error))
        if len(self._strays) > MAX_FOOTER_LINES:
            raise self._strays[0][1]

    def _leave_out_strays(self, place: str) -> None:
        if self._strays:
            first, last = self._strays[0][0], self._strays[-1][0]
            which = f"line {first}" if first == last else f"lines {first} to {last}"
            log.warning("left out %s, %s: incomplete, or not samples", which, place)
            self._strays.clear()

    def _without_missing(self, rows: Floats) -> Floats:
        missing = np.isnan(rows)
        check_values(np.where(missing, 0, rows), lambda row: f"line {rows[row, 0]:.0f}")
        if self._plan.mark:
            missing[:, 1 + len(self._plan.signal)] = False
        lacking = missing.any(axis=1)
        if lacking.any() and not self._lack:
            row, column = np.argwhere(missing)[0]
            self._lack = (
                f"line {rows[row, 0]:.0f} has no value in {self._plan.label(self._fields[column - 1].at)}"
            )
        kept = ~lacking
        if not self._plan.time:
            rows[lacking, 1] = np.nan
            kept = np.logical_or.accumulate(kept) | self._whole  # a recording cannot start with a gap
        if self._lack and not self._warned and (self._whole or kept.any()):
            log.warning("%s; such rows are read as gaps", self._lack)
            self._warned = True
        self._lacking += int(lacking.sum())
        return rows[kept]

    def _is_stump(self, text: str, row: Floats) -> bool:
        """Whether a last line with no line end, though it parses, stops in the middle of a value."""
        cells = self._plan.split(text)
        at = len(cells) - 1
        column = next((n for n, field in enumerate(self._fields, 1) if field.at == at), None)
        recent = map(self._plan.split, self._recent_text.split("\n"))
        earlier = [others[at] for others in recent if len(others) > at]
        if column is None or len(self._recent_rows) < _RECENT_ROWS or not earlier:
            return False
        tails = {_tail_length(cell) for cell in earlier if cell}
        if len(tails) == 1 and _tail_length(cells[at]) < min(tails):
            return True
        # With no fixed format, only lost digits before the point or in the exponent show, or matter.
        values = self._recent_rows[:, column]
        far = abs(row[column] - values[-1]) > 3 * np.abs(np.diff(values)).max()
        return not cells[at] or (len(cells[at]) < len(earlier[-1]) and bool(far))


def _tail_length(cell: str) -> int:
    """The characters from the decimal mark on."""
    return len(cell.lstrip("+-\u22120123456789"))
