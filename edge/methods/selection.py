"""Which methods run beside the main one."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from edge.core.errors import InputError
from edge.methods import registry
from edge.methods.registry import DEFAULT, check, factory

if TYPE_CHECKING:
    from edge.methods.runner import Factory

ALL = "all"


def check_further(names: Sequence[str]) -> None:
    for name in names:
        if name == DEFAULT:
            raise InputError(f"{DEFAULT!r} runs only as the main method; make it that, and list the others")
        if name != ALL:
            check(name)


def further(names: Sequence[str], main: str) -> "dict[str, Factory]":
    """The methods named, each once. "all" means every published one but the main."""
    check_further(names)
    if ALL in names:
        names = [name for name in registry.names() if name not in (DEFAULT, main)]
    return {name: factory(name) for name in names}
