"""The heart-rate methods by name. Each is imported only when chosen, as some are heavy."""

from dataclasses import dataclass
from difflib import get_close_matches
from importlib import import_module

from edge.errors import InputError
from edge.methods.base import HeartMethod
from edge.subjects import Subject


@dataclass(frozen=True, slots=True)
class Entry:
    summary: str
    factory: str  # "module:callable"; the callable takes a Subject


METHODS = {
    "auto": Entry("the default: harmonic evidence, tracked over time", "edge.vitals.heart.auto:Auto"),
}


def check(name: str) -> None:
    if name not in METHODS:
        nearest = get_close_matches(name, METHODS, n=1)
        hint = f"did you mean {nearest[0]!r}? " if nearest else ""
        raise InputError(f"unknown method {name!r}; {hint}`vitald methods` lists them")


def create(name: str, subject: Subject) -> HeartMethod:
    check(name)
    module, factory = METHODS[name].factory.split(":")
    method: HeartMethod = getattr(import_module(module), factory)(subject)
    return method
