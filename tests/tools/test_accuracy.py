import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from edge.core.types import Reading, State, duration_of
from edge.simulator import Scene, Simulation, Sleeper
from tools.accuracy.__main__ import main
from tools.accuracy.bounds import failures
from tools.accuracy.entries import load_entries
from tools.accuracy.figures import pool, summarise
from tools.accuracy.methods import check_bounds, table
from tools.accuracy.methods import score as score_methods
from tools.accuracy.tally import tally

ROOT = Path(__file__).resolve().parents[2]
LINE = {"set": "bed", "file": "a.npy", "seconds": 60, "occupied": True}
ARGS = ["--rate", "50", "--carrier-ghz", "60"]


def write_index(folder, *lines):
    (folder / "index.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))


@pytest.fixture
def entry(tmp_path):
    """Makes an entry for made-up readings; `beats` and `breaths` are given as times."""

    def make(**keys):
        (tmp_path / "a.npy").touch()
        for key in keys.keys() & {"beats", "breaths"}:
            np.savetxt(tmp_path / f"{key}.txt", keys[key])
            keys[key] = f"{key}.txt"
        write_index(tmp_path, {"set": "bed", "file": "a.npy", "seconds": 60} | keys)
        return load_entries(tmp_path)[0]

    return make


def during(first_s, last_s, state=State.STILL, target=0, **fields):
    return [Reading(t_s, target, state, **fields) for t_s in range(first_s, last_s + 1)]


def figures(entry, readings, *names):
    found = pool([tally(entry, readings)])
    return pytest.approx([found.get(name) for name in names])


def simulate(folder, name, scene):
    simulation = Simulation(scene)
    np.save(folder / f"{name}.npy", np.concatenate([block.samples for block in simulation.blocks()]))
    np.savetxt(folder / f"{name}.txt", [beat_s for truth in simulation.truth() for beat_s in truth.beats_s])
    return {"file": f"{name}.npy", "seconds": scene.duration_s, "args": ARGS}


@pytest.fixture(scope="module")
def bedroom(tmp_path_factory):
    """A heart at 72, once with its own beats and once with those of a heart at 90."""
    folder = tmp_path_factory.mktemp("bedroom")
    line = simulate(
        folder, "a", Scene(sleepers=(Sleeper(heart_bpm=72, heart_variability=0.005),), duration_s=50)
    )
    np.savetxt(folder / "wrong.txt", np.arange(0, 51, 60 / 90))
    write_index(folder, line | {"set": "ti", "beats": "a.txt"}, line | {"set": "bed", "beats": "wrong.txt"})
    return folder


@pytest.fixture(scope="module")
def hall(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hall")
    line = simulate(folder, "a", Scene(sleepers=(), duration_s=20))
    write_index(folder, line | {"set": "hall", "occupied": False})
    return folder


@pytest.fixture
def run(tmp_path, capsys):
    def run(*arguments, bounds=""):
        (tmp_path / "bounds.toml").write_text(f"version = 1\n{bounds}")
        status = main([*map(str, arguments), "--bounds", str(tmp_path / "bounds.toml")])
        return status, *capsys.readouterr()

    return run


def test_heart_rates_count_from_30_s_and_only_more_than_10_off_is_gross(entry):
    readings = [
        *during(1, 29, heart_bpm=200),
        *during(30, 34, heart_bpm=62),
        *during(35, 36, heart_bpm=70),
        *during(37, 37, heart_bpm=48),
        *during(38, 38),
    ]
    scored = entry(seconds=39, beats=range(60))
    assert figures(scored, readings, "heart_mae", "heart_coverage", "heart_gross") == [42 / 8, 0.8, 0.1]


def test_breathing_is_scored_only_where_the_reference_spans_30_s(entry):
    readings = during(30, 40, breath_bpm=18) + during(41, 60, breath_bpm=11)
    scored = entry(breaths=range(6, 55, 4))  # 15 a minute, known from 36 s to 55 s
    assert figures(scored, readings, "breath_mae", "breath_coverage", "breath_gross") == [3.75, 1, 0.75]


def test_beats_are_matched_once_each_at_a_fitted_lag(entry):
    true_s = [0, 31, 31.7, 32.9, 33.7, 34.8, 35.4, 37, 38, 60]
    # 0.4 s late: one is a further 30 ms late, one is doubled, one is false, and three are missed.
    reported_s = (31.4, 32.13, 33.3, 33.35, 35.2, 35.8, 36.6)
    readings = during(40, 40, beats_s=reported_s)
    found = figures(entry(beats=true_s), readings, "beat_precision", "beat_recall", "interval_mae_ms")
    assert found == [5 / 7, 5 / 8, (30 + 30 + 0) / 3]


def test_each_minute_has_its_own_lag(entry):
    true_s = np.cumsum(np.random.default_rng(0).uniform(0.7, 1.1, 200))
    late_s = [*(true_s[true_s < 89] + 0.1), *(true_s[true_s > 90] + 0.6)]
    readings = during(150, 150, beats_s=tuple(late_s))
    assert figures(entry(seconds=150, beats=true_s), readings, "beat_precision") == [1]


def test_rmssd_is_that_of_the_preceding_two_minutes(entry):
    scored = entry(seconds=129, beats=np.cumsum([0.98, 1.02] * 70))  # 40 ms
    readings = during(100, 121, rmssd_ms=46) + during(122, 123, rmssd_ms=38)
    assert figures(scored, readings, "rmssd_coverage", "rmssd_mae_ms") == [0.4, 4]


def test_no_output_has_no_error_and_no_coverage(entry):
    names = "heart_mae", "heart_coverage", "beat_precision", "beat_recall"
    assert figures(entry(beats=range(61)), during(1, 60), *names) == [None, 0, None, 0]


@pytest.mark.parametrize(
    ("keys", "flagged_s", "expected"),
    [
        ({"pause": [20, 35]}, 19, [0, None]),
        ({"pause": [20, 35]}, 38, [1, None]),
        ({"pause": [20, 35]}, 39, [0, None]),
        ({"pause": None}, 5, [None, 1]),
        ({"breaths": range(0, 60, 4)}, 5, [None, 1]),
        ({"beats": range(60)}, 5, [None, None]),
    ],
)
def test_pauses_are_scored_where_the_entry_tells_of_the_breathing(entry, keys, flagged_s, expected):
    readings = during(flagged_s, flagged_s, State.PAUSE)
    assert figures(entry(**keys), readings, "pause_found", "pause_false") == expected


def test_absence_counts_from_15_s(entry):
    readings = during(1, 16, State.ABSENT) + during(17, 24)
    assert figures(entry(occupied=True), readings, "absent_share") == [0.2]


@pytest.mark.parametrize("keys", [{"occupied": False}, {"set": "empty"}])
def test_an_empty_room_counts_rates_and_pauses(entry, keys):
    readings = [
        *during(1, 5, State.ABSENT),
        *during(6, 7, State.MOVING),
        *during(8, 8, heart_bpm=60),
        *during(9, 9, breath_bpm=12),
        *during(10, 10, State.PAUSE),
    ]
    assert pool([tally(entry(**keys), readings)] * 2) == {"phantom_seconds": 6, "present_share": 0.5}


def test_a_distance_picks_the_person(entry):
    readings = during(1, 39, heart_bpm=80, distance_m=0.7)
    readings += during(35, 39, target=1, heart_bpm=61, distance_m=1.3)
    names = "heart_mae", "heart_coverage", "absent_share"
    assert figures(entry(seconds=39, beats=range(60)), readings, *names) == [20, 1, 0]
    assert figures(entry(seconds=39, beats=range(60), distance_m=1.2), readings, *names) == [1, 0.5, 0.8]


def test_a_set_pools_seconds_and_not_recordings(entry):
    entries = [entry(seconds=seconds, beats=range(60)) for seconds in (39, 59)]
    tallies = [tally(entries[0], during(1, 39, heart_bpm=65)), tally(entries[1], during(1, 59, heart_bpm=61))]
    assert summarise(entries, tallies)["bed"]["heart_mae"] == pytest.approx((10 * 5 + 30 * 1) / 40)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("{", "not a JSON object"),
        ("[]", "not a JSON object"),
        ({"set": "bed", "file": "a.npy"}, "`seconds` is missing"),
        ({"set": "bed", "file": "a.npy", "seconds": 60, "beat": "a.txt"}, "nothing to score"),
        (LINE | {"seconds": "60"}, '`seconds` is "60"'),
        (LINE | {"pause": [30, 20]}, "`pause` is [30, 20]"),
        (LINE | {"args": ["--rate", 50]}, "a list of strings"),
        (LINE | {"args": ["--speed", "50"]}, "unrecognized arguments: --speed"),
        (LINE | {"beats": "lost.txt"}, "lost.txt; give `beats` relative"),
        (LINE | {"occupied": False, "pause": None}, "an empty room has no"),
    ],
)
def test_a_bad_line_is_named_in_one_error(tmp_path, run, line, complaint):
    (tmp_path / "a.npy").touch()
    text = line if isinstance(line, str) else json.dumps(line)
    (tmp_path / "index.jsonl").write_text(f"{json.dumps(LINE)}\n\n{text}\n")
    status, out, err = run(tmp_path)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "index.jsonl, line 3: " in err and complaint in err


def test_other_bad_input_is_one_error_too(tmp_path, run, hall):
    def complaint(*arguments, **keys):
        status, out, err = run(*arguments, **keys)
        assert (status, out, err.count("\n")) == (2, "", 1)
        return err

    assert "index.jsonl: cannot read it" in complaint(tmp_path)
    assert "lost" in complaint(hall, tmp_path / "lost")
    assert "choose from hall" in complaint(hall, "--set", "hal")
    assert "hall.heart_mae" in complaint(hall, bounds="[hall]\nheart_mae = { most = 1 }")
    assert "hall.heart_mae" in complaint(hall, bounds="[hall]\nheart_mae = { max = '1' }")
    write_index(tmp_path)
    assert "lists no recordings" in complaint(tmp_path)
    (tmp_path / "a.npy").touch()
    write_index(tmp_path, LINE)
    assert "a.npy" in complaint(tmp_path)


def test_an_entry_is_read_with_its_own_arguments(hall, entry, tmp_path):
    blocks = list(load_entries(hall)[0].blocks())
    assert (blocks[0].signal.carrier_ghz, sum(map(duration_of, blocks))) == (60, pytest.approx(20))
    assert entry(occupied=True, args=["--cfg", "ti.cfg"]).args.cfg == tmp_path / "ti.cfg"


def test_several_folders_are_scored_through_the_pipeline(run, bedroom, hall):
    bounds = "[bed]\nheart_gross = { max = 0 }\n[attic]\nheart_mae = { max = 1 }"
    status, out, _ = run(bedroom, hall, "--json", "--each", bounds=bounds)
    report = json.loads(out)
    right, wrong, empty = report["sets"].values()
    assert right["heart_mae"] < 1 and (right["heart_coverage"], right["heart_gross"]) == (1, 0)
    assert (wrong["heart_mae"], wrong["heart_gross"]) == (pytest.approx(18, abs=2), 1)
    assert empty == {"phantom_seconds": 0, "present_share": 0}
    assert report["recordings"][2] == {"file": str(hall / "a.npy"), **empty}
    assert (status, report["failed"], report["skipped"]) == (1, [["bed", "heart_gross"]], ["attic"])


def test_every_figure_is_printed_and_a_missing_one_fails(run, bedroom, hall):
    bounds = "[ti]\nheart_mae = { max = 0 }\n[hall]\nphantom_seconds = { max = 0 }\n"
    assert run(bedroom, hall, "--set", "hall", bounds=bounds)[0] == 0
    status, out, _ = run(hall, bounds=bounds + "heart_mae = { max = 1 }")
    assert status == 1
    assert [" ".join(line.split()) for line in out.splitlines()] == [
        "ok hall phantom_seconds 0 max 0",
        "hall present_share 0",
        "FAIL hall heart_mae missing max 1",
        "Skipped the bounds of sets that were not scored: ti",
    ]


@pytest.mark.parametrize(("value", "met"), [(0.99, False), (1, True), (2, True), (2.01, False)])
def test_a_bound_includes_its_limits(value, met):
    assert (not failures({"bed": {"heart_mae": value}}, {"bed": {"heart_mae": {"min": 1, "max": 2}}})) == met


def test_no_folder_is_a_skip_once_the_projects_bounds_have_loaded(tmp_path, run):
    command = [sys.executable, "-m", "tools.accuracy", tmp_path / "lost"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout[:7]) == (0, "Skipped")
    assert run()[0] == 0


def test_the_table_of_methods_takes_its_sets_from_the_index(bedroom):
    _, name, ti, bgt, *_ = table({"raw": score_methods(bedroom, ["auto"], "raw")})[2].split("|")
    mae, _, coverage = ti.split()
    assert (name, float(mae) < 1, coverage, bgt) == (" `auto` ", True, "100%", " - ")


@pytest.mark.parametrize(("most_bpm", "status"), [(5, 0), (0, 1)])
def test_a_method_is_held_to_its_bounds_in_the_sets_that_are_there(bedroom, tmp_path, most_bpm, status):
    path = tmp_path / "methods.toml"
    path.write_text(f"version = 1\n[assa]\nti_mae = {{ max = {most_bpm} }}\nbgt_mae = {{ max = 0 }}\n")
    assert check_bounds(bedroom, path) == status
