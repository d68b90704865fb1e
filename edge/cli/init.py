"""`vitald init`: a commented configuration to start from."""

import argparse
import os
from pathlib import Path

from edge.cli.template import configuration
from edge.core.errors import InputError
from edge.core.settings import one_of
from edge.service.drivers import DRIVERS

_RADARS = ", ".join(DRIVERS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="RADAR", help=f"one of {_RADARS}")
    add("--radar", metavar="RADAR", help="another way to name it")
    add("--output", type=Path, metavar="FILE", help="a new file to write; default: standard output")


def main(args: argparse.Namespace) -> int:
    names = {name.lower() for name in (args.name, args.radar) if name}
    if len(names) != 1:
        raise InputError(f"name one radar, as in `vitald init mr60bha2`; choose from {_RADARS}")
    (radar,) = names
    try:
        one_of(DRIVERS)(radar)
    except InputError as error:
        raise InputError(f"radar {radar!r}: {error}") from None
    if args.output is None:
        print(configuration(radar), end="")
    else:
        _create(args.output, configuration(radar))
    return 0


def _create(path: Path, text: str) -> None:
    try:
        file = path.open("x", encoding="utf-8")
    except FileExistsError:
        raise InputError(f"{path} exists, and is left as it is; edit it, or give another --output") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give --output a place this user can write") from None
    try:
        with file:
            # It holds no secret, and the service's user must be able to read what root wrote.
            os.fchmod(file.fileno(), 0o644)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        path.unlink()  # half a file would stand in the way of the next attempt
        raise
