"""The two virtual environments, and the link `current` that says which one runs."""

import os
import shutil
import sys
import zipfile
from pathlib import Path
from typing import Any

from edge.core.durable import replace_file, replace_link, sync
from edge.core.errors import InputError
from edge.update.box.child import Failure, run
from edge.update.errors import BadReleaseError, UpdateError
from edge.update.formats import Bundle

NAMES = ("a", "b")
PROVEN = "proven"  # this file says that a slot has run well, and is fit to go back to
SPARE_BYTES = 100_000_000  # left free for the store and the system
GROWTH = 1.5  # of the unpacked wheels, for byte code
INSTALL_S = 3600
SELF_TEST_S = 300


class Slots:
    def __init__(self, home: Path) -> None:
        self.home = home

    def current(self) -> str:
        link = self.home / "current"
        if not link.is_symlink() or link.readlink().name not in NAMES:
            raise InputError(f"{self.home} has no slots; updates need a box set up by `sudo make install`")
        return link.readlink().name

    def idle(self) -> str:
        return NAMES[1 - NAMES.index(self.current())]

    def version(self, slot: str) -> str | None:
        """From its files, so that a release that cannot start still has one."""
        found = next(self._path(slot).glob("lib/python*/site-packages/vitald-*.dist-info"), None)
        return found.stem.removeprefix("vitald-") if found else None

    def is_proven(self, slot: str) -> bool:
        return (self._path(slot) / PROVEN).exists()

    def prove(self, slot: str) -> None:
        replace_file(self._path(slot) / PROVEN, b"")

    def disprove(self, slot: str) -> None:
        if self.is_proven(slot):
            (self._path(slot) / PROVEN).unlink()
            sync(self._path(slot))

    def switch(self, slot: str) -> None:
        replace_link(self.home / "current", f"slots/{slot}")

    def check_room(self, needed_bytes: float, *, emptying: str | None = None) -> None:
        free_bytes = shutil.disk_usage(self.home).free
        if emptying:
            free_bytes += sum(file.lstat().st_size for file in self._path(emptying).rglob("*"))
        if free_bytes < needed_bytes + SPARE_BYTES:
            needed_mb = (needed_bytes + SPARE_BYTES) / 1e6
            raise UpdateError(
                f"too little disk: {free_bytes / 1e6:.0f} MB are free, of {needed_mb:.0f} needed"
            )

    def fill(self, slot: str, bundle: Bundle, file: Path, lock: int) -> None:
        """Install a checked bundle at its final path, since an environment cannot be moved."""
        path, wheels = self._path(slot), file.parent / "wheels"
        self.check_room(file.stat().st_size + GROWTH * bundle.unpacked_bytes, emptying=slot)
        with zipfile.ZipFile(file) as archive:
            archive.extractall(file.parent)
        self.disprove(slot)
        if path.exists():
            shutil.rmtree(path)
        python = [sys.executable, "-I", "-m"]
        install: list[str | Path] = [
            *python,
            "pip",
            "--isolated",
            "--python",
            path / "bin/python",
            "install",
            "--no-index",
        ]
        install += ["--no-cache-dir", "--disable-pip-version-check", "--only-binary", ":all:"]
        install += ["--find-links", wheels, f"{bundle.requirement}=={bundle.version}"]
        # The children share the lock, so that one that outlives us cannot meet the next updater.
        options = {"pass_fds": [lock], "env": os.environ | {"TMPDIR": str(file.parent)}}
        if failure := run([*python, "venv", "--without-pip", path], INSTALL_S, **options):
            raise UpdateError(f"no environment can be made in {path}: {failure.text}")
        if failure := run(install, INSTALL_S, **options):
            shutil.rmtree(path, ignore_errors=True)  # it may have taken the room that the store needs
            ours = "OSError" in failure.text or failure.status != 1  # a full disk, or pip was killed
            raise (UpdateError if ours else BadReleaseError)(f"it does not install: {failure.text}")
        os.sync()

    def self_test(self, slot: str, config_file: Path, state_dir: Path) -> Failure | None:
        """As the daemon's user, who must be able to read all that the release needs."""
        command = [str(self._path(slot) / "bin/python"), "-I", "-B", "-m", "edge.selftest", str(config_file)]
        options: dict[str, Any] = {"env": os.environ | {"OPENBLAS_NUM_THREADS": "1"}}
        if os.geteuid() == 0 and state_dir.exists() and (owner := state_dir.stat()).st_uid:
            options |= {"user": owner.st_uid, "group": owner.st_gid, "extra_groups": []}
        return run(command, SELF_TEST_S, **options)

    def _path(self, slot: str) -> Path:
        return self.home / "slots" / slot
