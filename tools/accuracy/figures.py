"""Figures as sums that can be pooled, so that a long recording counts for more than a short one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tools.accuracy.entries import Entry


class Sum(NamedTuple):
    """A `total` over some `cases`. The figure is their mean, or the total itself for one in `TOTALS`."""

    total: float
    cases: int


Tally = dict[str, Sum]  # one recording's part in each figure
Figures = dict[str, float]

TOTALS = ("phantom_seconds",)


def sum_of(values: Sequence[float]) -> Sum:
    return Sum(sum(values), len(values))


def pool(tallies: Iterable[Tally]) -> Figures:
    """A figure with no cases is left out, such as the error of a rate that was never given."""
    parts: defaultdict[str, list[Sum]] = defaultdict(list)
    for tally in tallies:
        for figure, part in tally.items():
            parts[figure].append(part)
    figures = {}
    for figure, sums in parts.items():
        total, cases = sum(part.total for part in sums), sum(part.cases for part in sums)
        if cases:
            figures[figure] = total if figure in TOTALS else total / cases
    return figures


def summarise(entries: Iterable[Entry], tallies: Iterable[Tally]) -> dict[str, Figures]:
    """The figures of each set, from one tally for each entry."""
    sets: defaultdict[str, list[Tally]] = defaultdict(list)
    for entry, tally in zip(entries, tallies, strict=True):
        sets[entry.set].append(tally)
    return {name: pool(members) for name, members in sets.items()}
