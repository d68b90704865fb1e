import csv
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.cli import main
from edge.methods.scoring import TrueRate

NAMES = ["auto", "bispectrum-1d"]
BEATS_S = np.cumsum(np.random.default_rng(0).uniform(0.8, 1.1, 90))


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """Someone gets in, lies still, and is lost for five seconds."""
    file = tmp_path_factory.mktemp("compare") / "night.csv"
    assert main(["simulate", str(file), "--scene", "night", "--seconds", "80"]) == 0
    lines = file.read_text().splitlines(keepends=True)
    file.write_text("".join(lines[:2500] + lines[2750:]))
    np.savetxt(file.with_name("beats.txt"), BEATS_S, header="seconds")
    return file


@pytest.fixture
def vitald(capsys, night):
    def vitald(command, *options, status=0, file=night):
        capsys.readouterr()
        assert main([command, str(file), *map(str, options)]) == status
        out, err = capsys.readouterr()
        return err if status else out.splitlines()

    return vitald


def true_bpm(beats_s, t_s):
    inside = beats_s[(beats_s > t_s - 20) & (beats_s <= t_s)]
    if t_s - 20 < beats_s[0] or t_s > beats_s[-1] + 1 or len(inside) < 3:
        return None
    return 60 / np.diff(inside).mean()


def test_the_figures_are_those_of_what_analyze_prints(vitald, night):
    options = ["--methods", ",".join(NAMES), "--reference", night.with_name("beats.txt"), "--format", "jsonl"]
    for name, row in zip(NAMES, map(json.loads, vitald("compare", *options)), strict=True):
        readings = list(map(json.loads, vitald("analyze", "--method", name, "--format", "jsonl")))[29:]
        given_bpm, truth = np.array(
            [(r["heart_bpm"], true_bpm(BEATS_S, r["t_s"])) for r in readings if r["heart_bpm"]]
        ).T
        error = np.abs(given_bpm - truth)
        assert 0 < row["coverage"] < 1
        assert row.pop("cpu_ms_per_s") > 0
        expected = {
            "method": name,
            "median_bpm": np.median(given_bpm),
            "mae_bpm": error.mean(),
            "rmse_bpm": np.sqrt(np.mean(error**2)),
            "mape_percent": 100 * np.mean(error / truth),
            "coverage": len(error) / len(readings),
            "scored_s": len(readings),
            "simulated": True,
        }
        assert row == pytest.approx(expected, abs=1e-4)


def test_without_a_reference_there_is_a_median_and_no_error(vitald):
    (row,) = csv.DictReader(vitald("compare", "--methods", "auto", "--format", "csv"))
    assert row["mae_bpm"] == ""
    header, line, _, note = vitald("compare", "--methods", "auto")
    assert "median" in header
    assert float(line.split()[1]) == pytest.approx(float(row["median_bpm"]), abs=0.06)
    assert "SIMULATED" in note


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "too few beats"),
        ("1\n2,3\n", "line 2 holds '2,3'"),
        ("1\n2\nnan\n", "line 3 holds"),
        ("0.8\n0.9\n0.8\n", "line 3: 0.8 s does not follow 0.9 s"),
        ("1\n1\n2\n", "line 2"),
        ("1700000000\n1700000001\n1700000002\n", "from the recording's first sample"),
        (None, "cannot read the reference"),
    ],
)
def test_a_bad_reference_is_named(vitald, tmp_path, text, words):
    reference = tmp_path / "beats.txt"
    if text is not None:
        reference.write_text(text)
    message = vitald("compare", "--methods", "auto", "--reference", reference, status=2)
    assert words in message
    assert str(reference) in message


def test_an_unknown_method_and_a_short_recording_are_refused(vitald, tmp_path):
    assert "did you mean 'notch'" in vitald("compare", "--methods", "auto,noch", status=2)
    vitald("simulate", "--seconds", 15, file=tmp_path / "short.csv")
    assert "scoring starts" in vitald("compare", "--methods", "auto", file=tmp_path / "short.csv", status=2)


@given(st.integers(-30, 30), st.lists(st.sampled_from([0.25, 0.5, 1, 1.1, 7, 25]), min_size=1, max_size=60))
def test_the_streamed_truth_is_that_of_the_whole_list(start_s, intervals_s):
    beats_s = start_s + np.cumsum(intervals_s)
    truth = TrueRate(iter(beats_s))
    assert [truth.at(t) for t in range(100)] == pytest.approx([true_bpm(beats_s, t) for t in range(100)])


def test_of_two_people_the_main_one_is_scored(vitald, tmp_path):
    file = tmp_path / "couple.npy"
    assert main(["simulate", str(file), "--scene", "couple", "--seconds", "40", "--rate", "20"]) == 0
    (line,) = vitald("compare", "--methods", "auto", "--rate", 20, "--format", "jsonl", file=file)
    row = json.loads(line)
    assert (row["scored_s"], row["median_bpm"]) == (11, pytest.approx(62, abs=3))
