"""What users install is a wheel built from the source distribution, not this tree."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LEFT_OUT = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "*.so", "__pycache__")


def run(*command, cwd):
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_an_installed_wheel_analyses_a_recording(tmp_path):
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=LEFT_OUT)
    run(sys.executable, "setup.py", "sdist", "--dist-dir", tmp_path, cwd=source)
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    run("env/bin/pip", "wheel", "--no-deps", *tmp_path.glob("*.tar.gz"), cwd=tmp_path)
    shutil.rmtree(source)
    run("env/bin/pip", "install", *tmp_path.glob("*.whl"), cwd=tmp_path)
    run("env/bin/vitald", "simulate", "rest.csv", cwd=tmp_path)
    last = run("env/bin/vitald", "analyze", "rest.csv", "--format", "jsonl", cwd=tmp_path).splitlines()[-1]
    truth = (tmp_path / "rest.truth.jsonl").read_text().splitlines()[-1]
    assert json.loads(last)["heart_bpm"] == pytest.approx(json.loads(truth)["heart_bpm"], abs=3)
