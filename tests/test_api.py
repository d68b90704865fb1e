import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from edge import api
from edge.methods.registry import METHODS
from edge.service.drivers import DRIVERS
from tests.support.daemon import MAIN
from tests.support.rig import RigClock, run_daemon

MANUAL = (Path(__file__).parents[1] / "docs" / "reference" / "python.md").read_text()
EXAMPLES = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)


@pytest.fixture(autouse=True)
def _nothing_stays_registered():
    before = [(table, dict(table)) for table in (METHODS, DRIVERS)]
    yield
    for table, content in before:
        table.clear()
        table.update(content)


def test_importing_it_does_not_load_the_command_line():
    code = "import sys, edge.api; sys.exit('edge.cli' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_manuals_examples_work_and_name_all_that_is_public(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    exec("\n".join(EXAMPLES), names)
    (found,) = re.findall(r"^largest-peak +([\d.]+)", capsys.readouterr().out, re.MULTILINE)
    assert float(found) == pytest.approx(62, abs=5)
    assert api.main(["analyze", "example.npy", "--rate", "50", "--format", "jsonl"]) == 0
    printed = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert printed == json.loads(json.dumps([reading.as_dict() for reading in names["readings"]]))
    assert printed[-1]["heart_bpm"]
    readings = run_daemon(tmp_path, RigClock(), 20, radar={"driver": "pretend", "rate_hz": 25})
    assert (readings[-1]["state"], readings[-1]["simulated"]) == ("absent", True)
    assert [name for name in api.__all__ if not re.search(rf"\b{name}\b", MANUAL)] == []


def test_an_installed_plugin_is_found_and_a_broken_one_is_named(tmp_path):
    (tmp_path / "mine.py").write_text("from edge import api\napi.register_method('mine', object, 'my own')")
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    (tmp_path / "mine-1.dist-info/entry_points.txt").write_text(
        "[vitald.plugins]\nbroken = absent\nmine = mine\n"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", MAIN, "methods"], env=environment, capture_output=True, text=True
    )
    assert done.stdout.splitlines()[-1].split() == ["mine", "my", "own"]
    assert "plugin broken cannot be loaded" in done.stderr


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: api.analyze(np.zeros(1000)), "state it with rate_hz"),
        (lambda: api.analyze(np.zeros((1000, 3)), rate_hz=50), "shape"),
        (lambda: api.analyze([0.0, np.nan], rate_hz=50), "index 1 holds NaN"),
        (lambda: api.analyze([[0.0], [1.0, 2.0]], rate_hz=50), "not an array"),
        (lambda: api.analyze("absent.csv"), "no such file"),
        (lambda: api.Stream(1), "rate_hz 1 is out of range"),
        (lambda: api.Stream(50, subject="cat"), "choose from adult"),
        (lambda: api.Stream(50, method="notsh"), "did you mean 'notch'"),
        (lambda: api.Stream(50).gap(-1), "out of range"),
        (lambda: api.register_method("notch", object), "taken"),
        (lambda: api.register_method("a,b", object), "cannot be a name"),
        (lambda: api.register_radar("mine", dict), "extends LiveDriver"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(api.InputError, match=message):
        call()


def test_a_stream_neither_keeps_nor_changes_the_callers_array():
    phase_rad = np.sin(np.arange(1500) * 0.03) + np.random.default_rng(1).normal(0, 0.01, 1500)
    stream, buffer, readings = api.Stream(50), np.empty(30), []
    for block in np.split(phase_rad, 50):
        buffer[:] = block
        readings += stream.push(buffer) + stream.push([])
        assert (buffer == block).all()
    assert readings == api.analyze(phase_rad.tolist(), rate_hz=50) and len(readings) == 30
