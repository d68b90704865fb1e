"""One line of the checklist."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self


class Level(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Finding:
    level: Level
    topic: str
    text: str
    remedy: str = ""

    @classmethod
    def of_error(cls, topic: str, message: object, level: Level = Level.FAILED) -> Self:
        """From one of vitald's own messages, which give the cause, then "; " and the remedy."""
        cause, _, remedy = str(message).partition("; ")
        return cls(level, topic, cause, remedy)

    def __str__(self) -> str:
        line = f"{self.level:<8} {self.topic:<14} {self.text}"
        return f"{line}\n{'':<23} remedy: {self.remedy}" if self.remedy else line
