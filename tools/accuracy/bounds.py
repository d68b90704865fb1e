"""The limits within which each set's figures must stay."""

import math
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from edge.core.errors import InputError
from tools.accuracy.figures import Figures

VERSION = 1
BOUNDS_FILE = Path(__file__).with_name("bounds.toml")

Bound = dict[str, float]  # "min", "max" or both
Bounds = dict[str, dict[str, Bound]]  # by set, then by figure


def read_bounds(path: Path) -> Bounds:
    try:
        bounds = tomllib.loads(path.read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"{path}: cannot read the bounds ({error.strerror}); check the path") from None
    except ValueError as error:
        raise InputError(f"{path}: this is not TOML: {error}") from None
    if bounds.pop("version", None) != VERSION:
        raise InputError(f"{path} must begin with version = {VERSION}")
    for name, figures in bounds.items():
        if not isinstance(figures, dict):
            raise InputError(f"{path}: put {name} under the name of a set, such as [bedroom]")
        for figure, bound in figures.items():
            if not _is_bound(bound):
                raise InputError(f"{path}: write {name}.{figure} as {{ min = 1 }} or {{ max = 1 }}")
    return bounds


def _is_bound(bound: Any) -> bool:
    if not isinstance(bound, dict) or not bound:
        return False
    return all(side in ("min", "max") and type(limit) in (int, float) for side, limit in bound.items())


def failures(sets: Mapping[str, Figures], bounds: Bounds) -> list[tuple[str, str]]:
    """The set and figure of each bound that is not met. In a set that was scored, a missing figure fails."""
    return [
        (name, figure)
        for name, figures in sets.items()
        for figure, bound in bounds.get(name, {}).items()
        if not bound.get("min", -math.inf) <= figures.get(figure, math.nan) <= bound.get("max", math.inf)
    ]
