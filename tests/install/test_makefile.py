"""Compiling the kernels takes minutes on a small machine, so `make` must not repeat it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RECORDER = f"""#!/bin/sh
[ "$1" = -c ] && exec '{sys.executable}' "$@"
echo "$@" >> calls
"""


def compilations_after_make(tree, *targets):
    subprocess.run(["make", *targets, "PYTHON=true"], cwd=tree, env={"PATH": os.environ["PATH"]}, check=True)
    calls = (tree / "calls").read_text().splitlines()
    return sum("--editable" in call or "build_ext" in call for call in calls)


def test_kernels_are_compiled_once_and_again_after_a_change(tmp_path):
    for name in ("Makefile", "pyproject.toml", "setup.py"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / ".venv/bin").mkdir(parents=True)
    for name in ("pip", "python"):
        tool = tmp_path / ".venv/bin" / name
        tool.write_text(RECORDER)
        tool.chmod(0o755)

    assert compilations_after_make(tmp_path) == 1
    assert any(line.startswith("tuf") for line in (tmp_path / ".venv/update.txt").read_text().splitlines())
    assert compilations_after_make(tmp_path, ".venv/dev") == 1
    assert "pytest" in (tmp_path / ".venv/dev.txt").read_text().splitlines()

    os.utime(tmp_path / ".venv/built", (1, 1))
    assert compilations_after_make(tmp_path) == 2
