"""All nights of a store: those that it keeps, and those that are still only in its readings."""

from collections.abc import Callable, Iterable

from edge.core.clock import utc_ms
from edge.nights.figures import Night, find_nights
from edge.nights.stays import Record
from edge.nights.unusual import with_unusual

EARLIEST_MS, LATEST_MS = -(2**62), 2**62


def in_order(nights: Iterable[Night]) -> list[Night]:
    """Oldest first, with `unusual` filled in."""
    return list(with_unusual(sorted(nights, key=_beginning)))


def nights_between(
    kept: list[Night],
    readings: Callable[[int, int], Iterable[Record]],
    from_ms: int | None,
    to_ms: int | None,
) -> list[Night]:
    """`kept` are all the stored nights, and `readings` gives those between two times."""
    from_ms, to_ms = EARLIEST_MS if from_ms is None else from_ms, LATEST_MS if to_ms is None else to_ms
    # The stored order counts, since a clock that was far ahead may have dated an earlier night.
    ends_ms = {night["target"]: utc_ms(night["end"]) for night in kept}
    fresh = find_nights(readings(max(from_ms, ends_ms.get(0, EARLIEST_MS) + 1), to_ms))
    fresh = (night for night in fresh if not any(_is_same(night, old) for old in kept))
    earlier = [night for night in kept if utc_ms(night["start"]) < to_ms]
    wanted = [night for night in earlier if utc_ms(night["end"]) > from_ms]
    return sorted([*wanted, *with_unusual(sorted(fresh, key=_beginning), earlier)], key=_beginning)


def _is_same(night: Night, old: Night) -> bool:
    return bool(
        night["target"] == old["target"] and night["start"] < old["end"] and old["start"] < night["end"]
    )


def _beginning(night: Night) -> tuple[str, int, int]:
    return night["start"] or "", night["start_s"] or 0, night["target"]
