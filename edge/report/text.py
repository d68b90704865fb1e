"""Times, lengths and users' text as people read them."""

import math
from datetime import UTC, datetime, timedelta

from edge.core.clock import clock_text

_DAY_S = 86_400
_NO_BREAK = "\xa0"
_MOST_TICKS = 9
_MOST_CHARACTERS = 160
_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)


def plain(text: object) -> str:
    """One line of bounded length, with no control character and no undecodable byte of a file's name."""
    line = "".join(c if c.isprintable() else "\ufffd" for c in " ".join(str(text).split()))
    return line if len(line) <= _MOST_CHARACTERS else line[:_MOST_CHARACTERS] + "…"


def length_text(seconds: float) -> str:
    minutes, rest_s = divmod(round(seconds), 60)
    if minutes < 10:
        parts = (minutes, "min"), (rest_s, "s")
    else:
        hours, minutes = divmod(round(seconds / 60), 60)
        parts = (hours, "h"), (minutes, "min")
    return _NO_BREAK.join(f"{count}{_NO_BREAK}{unit}" for count, unit in parts if count) or "0 s"


def times_text(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def share_text(part: float, whole: float) -> str:
    """Says 0% and 100% only when they are exact."""
    percent = 100 * part / max(whole, 1)
    if 0 < percent < 1:
        return "<1%"
    return f"{min(round(percent), 99 if part < whole else 100)}%"


class Elapsed:
    """Names moments by the time since a recording began."""

    def __init__(self, start_s: int, end_s: int) -> None:
        self.start_s, self.end_s = start_s, end_s
        self._step_s = next((s for s in _STEPS_S if end_s - start_s < s * _MOST_TICKS), 0)
        self._step_s = self._step_s or _DAY_S * math.ceil((end_s - start_s + 1) / _DAY_S / _MOST_TICKS)

    def heading(self) -> str:
        return f"A recording of {length_text(self.end_s - self.start_s)}"

    def explanation(self) -> str:
        return f"Times are since the recording began; the axis is in {self._form()[0]}."

    def moment(self, at_s: float) -> str:
        return clock_text(max(round(at_s), 0))

    def ticks(self) -> list[tuple[float, str]]:
        return [(at_s, clock_text(at_s)[self._form()[1]]) for at_s in self._multiples(self._step_s)]

    def _form(self) -> tuple[str, slice]:
        if self.end_s < 3600:
            return "minutes:seconds", slice(2, None)
        return ("hours:minutes", slice(-3)) if self._step_s >= 60 else ("h:min:s", slice(None))

    def _multiples(self, step_s: int) -> range:
        return range(-(-self.start_s // step_s) * step_s, self.end_s + 1, step_s)


class Local(Elapsed):
    """Names moments by this machine's time zone, with the offset that held at each."""

    def __init__(self, start_s: int, end_s: int) -> None:
        super().__init__(start_s, end_s)
        samples = (_local(start_s + (end_s - start_s) * n / 100) for n in range(101))
        self._zones = list(dict.fromkeys(map(_zone_text, samples)))

    def heading(self) -> str:
        start, end = _local(self.start_s), _local(self.end_s)
        clock = "%H:%M" if self._step_s >= 60 else "%H:%M:%S"
        if start.date() == end.date():
            return f"{start:%a} {_date_text(start)} {start.year}, {start:{clock}} to {end:{clock}}"
        year = "" if start.year == end.year else f" {start.year}"
        ends = (
            f"{start:%a} {_date_text(start)}{year}, {start:{clock}}",
            f"{end:%a} {_date_text(end)} {end.year}, {end:{clock}}",
        )
        return " to ".join(text.replace(" ", _NO_BREAK) for text in ends)

    def explanation(self) -> str:
        return f"Times are in {', then '.join(self._zones)}."

    def moment(self, at_s: float) -> str:
        time = _local(at_s)
        day = f"{_date_text(time)}, " if self.end_s - self.start_s > 0.75 * _DAY_S else ""
        return f"{day}{time:%H:%M:%S}" + (f" {time:%Z}" if len(self._zones) > 1 else "")

    def ticks(self) -> list[tuple[float, str]]:
        if self._step_s >= _DAY_S:
            first = _local(self.start_s).replace(hour=0, minute=0, second=0, tzinfo=None) + timedelta(1)
            days = (first + timedelta(seconds=n * self._step_s) for n in range(_MOST_TICKS))
            return [(day.timestamp(), _date_text(day)) for day in days if day.timestamp() <= self.end_s]
        ticks: list[tuple[float, str]] = []
        for at_s in self._multiples(math.gcd(self._step_s, 900)):  # zones differ by quarters of an hour
            time = _local(at_s)
            of_day_s = 3600 * time.hour + 60 * time.minute + time.second
            if of_day_s % self._step_s == 0:
                text = f"{time:%H:%M}" if self._step_s >= 60 else f"{time:%H:%M:%S}"
                ticks.append((at_s, _date_text(time) if not of_day_s and self._step_s > 7200 else text))
        return ticks


def _local(at_s: float) -> datetime:
    return datetime.fromtimestamp(at_s, UTC).astimezone()


def _date_text(time: datetime) -> str:
    return f"{time.day} {time:%b}"


def _zone_text(time: datetime) -> str:
    name, offset = f"{time:%Z}", f"{time:%z}"
    utc = f"UTC{offset[:3]}:{offset[3:5]}"
    if name == "UTC" and not time.utcoffset():
        return name
    return f"{name} ({utc})" if name.isalpha() else utc
