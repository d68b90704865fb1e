"""The first release as a wheel, built from its commit, for tests of what must still work with it."""

import fcntl
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pytest

from tests.support.wheels import ROOT

COMMIT = "043174b"
VERSION = "0.1.0"
CACHE = ROOT / "build" / f"wheel-{COMMIT}-{sysconfig.get_config_var('SOABI')}"


def first_wheel():
    """Give the wheel's path, and compile it only the first time. Skips the test if git lacks the commit."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # pytest's workers share one build
        return next(CACHE.glob("*.whl"), None) or _build()


def _build():
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        source = Path(folder)
        subprocess.run(["tar", "-x", "-C", source], input=_archive(), check=True)
        # Optimising takes most of the time. CFLAGS cannot turn it off, since setup.py's flags come later.
        setup = source / "setup.py"
        setup.write_text(setup.read_text().replace('"-O3"', '"-O0"').replace('"-O2"', '"-O0"'))
        pip = [sys.executable, "-m", "pip", "--isolated", "wheel", "--quiet", "--no-index", "--no-deps"]
        subprocess.run([*pip, "--no-build-isolation", "--wheel-dir", source, source], check=True)
        (wheel,) = source.glob("*.whl")
        return wheel.rename(CACHE / wheel.name)


def _archive():
    if not shutil.which("git"):
        pytest.skip(f"git is not installed, and the first release is built from commit {COMMIT}")
    git = ["git", "-C", ROOT]
    if subprocess.run([*git, "cat-file", "-e", f"{COMMIT}^{{commit}}"], capture_output=True).returncode:
        pytest.skip(f"the first release, commit {COMMIT}, is not in this checkout; fetch the whole history")
    return subprocess.check_output([*git, "archive", COMMIT])
