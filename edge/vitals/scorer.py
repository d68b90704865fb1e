"""Runs several heart methods over one recording's main person, and scores each."""

import time
from collections.abc import Sequence
from typing import Any

from edge.core.subjects import Subject
from edge.core.types import Block, Gap
from edge.frontend.stream import FrontEnd
from edge.methods.comparison import Comparison
from edge.methods.inputs import RAW
from edge.methods.scoring import SETTLE_S, Score, TrueRate
from edge.vitals.heart.auto import Auto
from edge.vitals.person import Body, next_body


class Scorer:
    def __init__(
        self, subject: Subject, names: Sequence[str], truth: TrueRate | None, input: str = RAW
    ) -> None:
        self._subject = subject
        self._truth = truth
        self._front_end = FrontEnd()
        self._body: Body | None = None
        self._comparison = Comparison(subject, names, Auto, time.process_time, input)
        self._simulated = False
        self.scores = {name: Score() for name in names}
        self.t_s = 0

    def push(self, item: Block | Gap) -> None:
        self._simulated |= isinstance(item, Block) and item.signal.simulated
        for chest in self._front_end.push(item):
            if chest.target:
                continue
            self.t_s, self._body = chest.t_s, next_body(self._body, self._subject, chest)
            rates = self._comparison.update(chest, self._body)
            true_bpm = self._truth.at(self.t_s) if self._truth else None
            if self.t_s >= SETTLE_S and (self._truth is None or true_bpm is not None):
                for name, bpm in rates.items():
                    self.scores[name].add(bpm, true_bpm)

    def rows(self) -> list[dict[str, Any]]:
        """Each method's figures, with the keys that `vitald compare` prints."""
        rows = []
        for name, score in self.scores.items():
            figures = score.figures() | {"cpu_ms_per_s": 1000 * self._comparison.spent_s(name) / self.t_s}
            rounded = {key: None if value is None else round(value, 4) for key, value in figures.items()}
            rows.append({"method": name, **rounded, "scored_s": score.seconds, "simulated": self._simulated})
        return rows
