import subprocess
import sys

import numpy as np
import pytest

from edge.cli import main
from edge.core.subjects import SUBJECTS
from edge.core.types import Chest, Reading, State
from edge.report.chest import ChestPicture, Columns
from edge.report.plot import Plot
from edge.simulator import named_scene
from tests.support.nights import Page
from tests.support.store import Run


@pytest.fixture
def recording(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    name = "$\\frac{$ <b>寝室.csv"
    assert main(["simulate", name, "--seconds", "45"]) == 0
    capsys.readouterr()
    return name


@pytest.mark.slow
def test_a_report_of_a_recording(recording, tmp_path, capsys):
    assert main(["report", recording]) == 0
    found = Page((tmp_path / "report.html").read_text())
    assert found.h1 == recording
    assert found.text.startswith("SIMULATED")
    assert int(found.tiles["Heart rate"][0].split()[0]) == pytest.approx(62, abs=3)
    assert main(["report", recording]) == 2
    assert main(["report", recording, "--output", recording, "--force"]) == 2
    assert "is the file being read" in capsys.readouterr().err
    assert main(["report", recording, "--output", "night.pdf"]) == 2


def test_a_report_of_a_store(tmp_path):
    with Run(tmp_path / "bed1.db") as run:
        run.write(120)
    output = tmp_path / "page.html"
    assert (
        main(["report", str(tmp_path / "bed1.db"), "--to", "2026-01-01T00:01:01Z", "--output", str(output)])
        == 0
    )
    assert Page(output.read_text()).tiles["In bed"] == ["1 min no trip out of bed"]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "start"), [("p.PNG", b"\x89PNG"), ("p.svg", b"<?xml"), ("p.pdf", b"%PDF")])
def test_a_plot_leaves_the_output_as_it_was(recording, tmp_path, capsys, name, start):
    assert main(["analyze", recording]) == 0
    usual = capsys.readouterr()
    assert main(["analyze", recording, "--plot", name]) == 0
    assert capsys.readouterr() == usual
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.slow
def test_a_plot_of_nothing_but_a_fault(tmp_path):
    (tmp_path / "flat.csv").write_text("phase_rad\n" + "1\n" * 300)
    assert (
        main(["analyze", str(tmp_path / "flat.csv"), "--rate", "20", "--plot", str(tmp_path / "p.svg")]) == 0
    )
    assert "no rate" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(("name", "why"), [("p.jpg", ".png, .svg or .pdf"), ("no/p.png", "no folder")])
def test_a_bad_name_for_a_plot_is_refused_before_any_work(recording, capsys, name, why):
    assert main(["analyze", recording, "--plot", name]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert why in err


@pytest.mark.slow
@pytest.mark.parametrize(("words", "status"), [("analyze", 0), ("analyze --plot p.png", 2), ("report", 2)])
def test_without_matplotlib(recording, words, status):
    code = "import sys; sys.modules['matplotlib'] = None; from edge.cli import main; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", code, *words.split(), recording], capture_output=True, text=True
    )
    assert done.returncode == status
    assert ("[report]" in done.stderr) == bool(status)


def test_the_picture_shows_a_tone_where_it_was_and_nothing_in_a_fault():
    picture = ChestPicture(210)
    for t_s in range(1, 121):
        phase = 100 + 2 * np.sin(2 * np.pi * 1.25 * (t_s - 1 + np.arange(50) / 50))
        picture.add(Chest(t_s, phase, 20, fault="gap" if 60 < t_s <= 80 else None))
    t_s, low, high = picture.envelope()
    assert np.array_equal(np.isfinite(high), (t_s < 60) | ((t_s > 80) & (t_s < 120)))
    assert (low[t_s > 90][:100].min(), high[t_s > 90][:100].max()) == pytest.approx((-2, 2), abs=0.02)
    _, decibels = picture.spectrogram()
    assert decibels[:, 30].argmax() * picture.step_bpm == pytest.approx(75, abs=1)
    assert np.isnan(decibels[:, 53:88]).all()


def test_columns_stay_as_many_and_lose_nothing():
    columns, values = Columns(8, 1, np.add, 0), np.arange(256.0)
    for part in np.split(np.arange(256), 16):
        columns.add(part, values[part, None])
    assert columns.values[:, 0].tolist() == values.reshape(8, 32).sum(axis=1).tolist()


def test_the_track_leaves_gaps():
    plot, rates = Plot(SUBJECTS["adult"]), [60, 61, None, 62, 63]
    list(plot.noting(Reading(t_s, 0, State.STILL, rate) for t_s, rate in enumerate(rates, 1)))
    np.testing.assert_equal(plot.figure("").axes[2].lines[0].get_ydata(), np.array(rates, float))


def test_the_sleep_scene_drifts_within_each_subjects_rates():
    for subject in SUBJECTS.values():
        (sleeper,) = named_scene("sleep", subject=subject).sleepers
        shares = np.array(sleeper.heart_steps)[:, 1] / sleeper.heart_bpm
        assert 0.8 < shares.min() < 0.9 < 1 < shares.max() < 1.2
