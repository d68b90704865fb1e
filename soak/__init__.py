"""A week of one box in simulated time, and a ward of boxes in real time. docs/internals/soak.md has the method."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DAY_S = 86_400


def child_command(module: str, *arguments: object) -> list[str]:
    """To be run in `ROOT`."""
    return [sys.executable, "-m", module, *map(str, arguments)]
