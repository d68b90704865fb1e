"""Files that a command writes: each takes its name only when it is whole."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from edge.core.errors import InputError


def check_target(path: Path, *, force: bool, source: Path | None = None) -> None:
    """Refuses a name that `created` would refuse."""
    with _naming(path):
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}; make it first")
        if not path.exists():
            return
        if not path.is_file():
            raise InputError(f"{path} is not an ordinary file: choose another name")
        if source and source.exists() and path.samefile(source):
            raise InputError(f"{path} is the file being read: choose another name")
        if not force:
            raise InputError(f"{path} exists: choose another name, or replace it with --force")


@contextmanager
def created(path: Path, *, force: bool, source: Path | None = None) -> Iterator[BinaryIO]:
    """Becomes `path` if the block ends well, and is removed if not. It never replaces `source`."""
    check_target(path, force=force, source=source)
    # A name that nobody else has: two runs never share a draft, and root follows no link left in its place.
    draft = path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.partial")
    with _naming(path):
        file = draft.open("xb")
    try:
        with file:
            _inherit(file.fileno(), path)
            yield file
        check_target(path, force=force, source=source)  # one may have appeared meanwhile
        with _naming(path):
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _inherit(descriptor: int, path: Path) -> None:
    """A replaced file keeps its privacy, and one made under sudo is its caller's, if the disk allows."""
    with suppress(OSError):
        os.fchmod(descriptor, path.stat().st_mode & 0o777)
    if os.geteuid() == 0:
        with suppress(OSError, KeyError, ValueError, OverflowError):
            os.fchown(descriptor, int(os.environ["SUDO_UID"]), int(os.environ["SUDO_GID"]))


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): choose another place") from None
