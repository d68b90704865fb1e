"""Feeds damaged streams to every parser and file reader: `make fuzz`."""

import pkgutil
import random
from importlib import import_module
from types import ModuleType

from tests.fuzz import targets

NAMES = [module.name for module in pkgutil.iter_modules(targets.__path__)]
EXTREMES = (b"\0", b"\xff", b"\xff\xff\xff\xff", b"\0\0\0\0", b"\0\0\xc0\x7f", b"\xff\xff\xff\x7f")


def load(name: str) -> ModuleType:
    return import_module(f"{targets.__name__}.{name}")


def damaged(target: ModuleType, chance: random.Random) -> bytes:
    """Valid frames, then what a bad line does to them."""
    stream = bytearray(b"".join(chance.choices(target.SEEDS, k=chance.randint(1, 8))))
    for _ in range(chance.randint(0, 6)):
        at, size = chance.randint(0, len(stream)), chance.choice((1, 2, 4, 30, 600))
        extreme = chance.choice(EXTREMES)
        span, new = chance.choice(
            (
                (size, b""),
                (0, chance.randbytes(size)),
                (size, chance.randbytes(size)),
                (len(extreme), extreme),
                (0, chance.choice(target.SEEDS)[:size] * chance.randint(1, 20)),
            )
        )
        stream[at : at + span] = new
    return bytes(stream)


def parse(target: ModuleType, stream: bytes, cuts: list[int]) -> str:
    """The frames, as text so that NaN equals itself."""
    parser, frames = target.PARSER(), []
    for start, end in zip([0, *cuts], [*cuts, len(stream)], strict=True):
        frames += parser.feed(stream[start:end])
        assert parser.buffered <= target.MAX_BUFFERED, "the buffer outgrew its bound"
    return repr(frames)


def check(target: ModuleType, seed: int) -> None:
    """One repeatable case: no exception, a bounded buffer, and the same frames however it is cut."""
    chance = random.Random(seed)
    stream = damaged(target, chance)
    cuts = sorted(chance.choices(range(len(stream) + 1), k=chance.choice((1, 5, 50))))
    assert parse(target, stream, cuts) == parse(target, stream, []), "the cuts changed the frames"
