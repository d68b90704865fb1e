"""Text files as other people's tools wrote them."""

import json

import numpy as np
import pytest

from edge.cli import main

pytestmark = pytest.mark.slow


@pytest.fixture
def analyze(recordings, capsys):
    def analyze(name, *options):
        assert main(["analyze", str(recordings / name), "--format", "jsonl", *options]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return analyze


def rates(readings, key):
    return np.array([reading[key] for reading in readings], dtype=float)


def test_a_ti_log_gives_the_rates_of_its_clean_copy(analyze):
    logged, clean = analyze("native/ti_logger.csv")[30:89], analyze("ti/s01.csv")[30:89]
    for key in ("heart_bpm", "breath_bpm"):
        np.testing.assert_allclose(rates(logged, key), rates(clean, key), atol=0.3)


@pytest.mark.parametrize(
    ("name", "options", "least", "most"),
    [
        ("oscilloscope.csv", ["--columns", "CH3,CH4"], 21, 24),
        ("cw_counts.csv", ["--rate", "1953.125"], 17, 19),
        ("mr60_paced_12.csv", [], 11.7, 12.3),
    ],
)
def test_breathing_is_as_the_authors_saw_it(analyze, name, options, least, most):
    assert least < np.nanmedian(rates(analyze(f"native/{name}", *options), "breath_bpm")) < most


def test_zero_phases_of_an_mr60_are_an_empty_room(analyze, recordings):
    rows = np.loadtxt(recordings / "native/mr60_entry_exit.csv", delimiter=",", skiprows=1)
    readings = analyze("native/mr60_entry_exit.csv")
    empty = [r for r in readings[10:] if not rows[np.abs(rows[:, 0] - r["t_s"] + 3) < 3, 1:4].any()]
    assert len(empty) > 30
    assert {(r["state"], r["breath_bpm"], r["heart_bpm"]) for r in empty} == {("absent", None, None)}
    assert "still" in {reading["state"] for reading in readings}
