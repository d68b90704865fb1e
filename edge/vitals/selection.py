"""Which methods run beside the main one."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from edge.errors import InputError
from edge.vitals.methods import DEFAULT, METHODS, check

if TYPE_CHECKING:
    from edge.vitals.published import Factory

ALL = "all"


def check_further(names: Sequence[str]) -> None:
    for name in names:
        if name == DEFAULT:
            raise InputError(f"{DEFAULT!r} runs only as the main method; make it that, and list the others")
        if name != ALL:
            check(name)


def factory(name: str) -> "Factory":
    """Imports a published method."""
    make: Factory = resolve_name(f"edge.methods.{METHODS[name].factory}")
    return make


def further(names: Sequence[str], main: str) -> "dict[str, Factory]":
    """The methods named, each once. "all" means every published one but the main."""
    check_further(names)
    if ALL in names:
        names = [name for name in METHODS if name not in (DEFAULT, main)]
    return {name: factory(name) for name in names}
