import json
import subprocess
import sys
from pathlib import Path

import pytest

TOOL = Path(__file__).resolve().parent.parent / "tools" / "check_accuracy.py"
BOUNDS = "version = 1\n[ti]\nheart_mae = { max = 1 }\nheart_coverage = { min = 0.9 }\n"


def check(folder, script, bounds=BOUNDS):
    (folder / "recordings").mkdir()
    (folder / "recordings" / "index.jsonl").touch()
    (folder / "score.py").write_text(f"import sys\nassert '--json' in sys.argv\n{script}")
    (folder / "bounds.toml").write_text(bounds)
    return run(folder / "recordings", "--bounds", folder / "bounds.toml")


def run(*arguments):
    return subprocess.run([sys.executable, TOOL, *arguments], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("figures", "failed"),
    [
        ({"heart_mae": 1, "heart_coverage": 0.9}, []),
        ({"heart_mae": 1.01, "heart_coverage": 0.89}, ["heart_mae", "heart_coverage"]),
        ({"heart_coverage": 1}, ["heart_mae"]),
    ],
)
def test_a_worse_or_missing_figure_fails(tmp_path, figures, failed):
    done = check(tmp_path, f"print({json.dumps({'ti': figures})!r})")
    assert [line.split()[2] for line in done.stdout.splitlines() if line.startswith("FAIL")] == failed
    assert done.returncode == (1 if failed else 0)


def test_a_scorer_that_fails_is_no_pass(tmp_path):
    done = check(tmp_path, "sys.exit(3)")
    assert (done.returncode, "status 3" in done.stderr) == (2, True)


def test_a_misspelt_bound_is_no_pass(tmp_path):
    done = check(tmp_path, "", BOUNDS.replace("max", "most"))
    assert (done.returncode, "ti.heart_mae" in done.stderr) == (2, True)


def test_skips_without_recordings_once_the_projects_bounds_have_loaded(tmp_path):
    done = run(tmp_path)
    assert (done.returncode, done.stdout[:7]) == (0, "Skipped")
