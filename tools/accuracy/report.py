"""The scorer's results, as text or as JSON."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from tools.accuracy.bounds import Bounds, failures
from tools.accuracy.figures import Figures


@dataclass(frozen=True)
class Report:
    sets: dict[str, Figures]
    recordings: list[tuple[str, Figures]]  # empty unless they were asked for
    bounds: Bounds

    @property
    def failed(self) -> list[tuple[str, str]]:
        return failures(self.sets, self.bounds)

    @property
    def skipped(self) -> list[str]:
        return [name for name in self.bounds if name not in self.sets]

    def as_json(self) -> str:
        recordings = [{"file": name, **figures} for name, figures in self.recordings]
        return json.dumps(
            {"sets": self.sets, "recordings": recordings, "failed": self.failed, "skipped": self.skipped}
        )

    def lines(self) -> Iterator[str]:
        for name, figures in self.recordings:
            yield "  ".join([name, *(f"{figure} {value:.4g}" for figure, value in figures.items())])
        for name in self.sets:
            yield from self._set_lines(name)
        if self.skipped:
            yield f"Skipped the bounds of sets that were not scored: {', '.join(self.skipped)}"

    def _set_lines(self, name: str) -> Iterator[str]:
        figures, bounds, failed = self.sets[name], self.bounds.get(name, {}), self.failed
        if not figures:
            yield f"{'':<5} {name:<12} no figures: its recordings are too short"
        for figure in dict.fromkeys([*figures, *bounds]):
            verdict = "FAIL" if (name, figure) in failed else "ok" if figure in bounds else ""
            shown = f"{figures[figure]:.4g}" if figure in figures else "missing"
            wanted = ", ".join(f"{side} {limit:g}" for side, limit in bounds.get(figure, {}).items())
            yield f"{verdict:<5} {name:<12} {figure:<16} {shown:>9}  {wanted}".rstrip()
