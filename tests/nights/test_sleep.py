import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import cohen_kappa_score

from edge.core.errors import InputError
from edge.frontend.weights import load_weights
from edge.nights.sleep import EPOCH_S, asleep
from edge.nights.sleep.features import bell, features_of, smooth
from edge.nights.sleep.model import shipped
from edge.nights.sleep.signs import heart_signs, signs_of
from edge.nights.stays import ABSENT, MOVING, PAUSE, STILL, UNKNOWN, Stay
from tools.accuracy.sleep import check, heart_bpm_of, kappa
from tools.training.sleep import RIDGE, logistic, train

HOUR_S = 3600


def quiet(seconds=8 * HOUR_S):
    noise = np.random.default_rng(0).normal(size=(2, seconds))
    heart_bpm, depth = 60 + 8 * gaussian_filter1d(noise[0], 10), 1 + 0.05 * noise[1]
    states, breath_bpm = np.full(seconds, STILL, np.uint8), np.full(seconds, 14.0)
    return Stay(0, True, 0, None, None, True, states, heart_bpm, breath_bpm, np.full(seconds, np.nan), depth)


def mark(stay, seconds, state):
    stay.states[seconds] = state
    for values in (stay.heart_bpm, stay.breath_bpm, stay.breath_depth):
        values[seconds] = np.nan


def without(stay, *names):
    return replace(stay, **{name: np.full(len(stay.states), np.nan) for name in names})


@pytest.mark.parametrize("missing", [(), ("heart_bpm",), ("breath_depth",), ("heart_bpm", "breath_depth")])
def test_a_restless_half_hour_is_awake_and_the_rest_asleep(missing):
    stay = quiet()
    for at in range(4 * HOUR_S, 4 * HOUR_S + 1800, 90):
        mark(stay, slice(at, at + 12), MOVING)
    epochs = asleep(without(stay, *missing))
    assert not epochs[:10].any()
    assert epochs[60:460].all() and epochs[560:].all()
    assert not epochs[485:535].any()


def test_bursts_of_depth_count_as_movement():
    stay = quiet()
    for at in range(4 * HOUR_S, 4 * HOUR_S + 1800, 90):
        stay.breath_depth[at : at + 8] = 8
    assert not asleep(stay)[485:535].any()


@pytest.mark.parametrize("twitch_s", [0, 3])
def test_a_night_with_next_to_no_movement_is_asleep(twitch_s):
    stay = quiet(8 * HOUR_S + 29)
    mark(stay, slice(HOUR_S, HOUR_S + twitch_s), MOVING)
    epochs = asleep(stay)
    assert epochs.dtype == bool and len(epochs) == 8 * HOUR_S // EPOCH_S
    assert epochs[40:].all()


@pytest.mark.parametrize("missing", [(), ("breath_depth",)])
@pytest.mark.parametrize("hours", [2, 7])
def test_gasps_after_apnoeas_are_not_waking(hours, missing):
    stay = quiet()
    for at in range(HOUR_S, (1 + hours) * HOUR_S, 60):
        stay.breath_depth[at : at + 30] = 0.05
        stay.states[at + 10 : at + 30] = PAUSE
        stay.breath_depth[at + 30 : at + 42] = 4
        stay.heart_bpm[at + 30 : at + 50] += 12
        mark(stay, slice(at + 32, at + 38), MOVING)
    assert asleep(without(stay, *missing))[40:].mean() > 0.95


def test_a_nap_has_an_onset_and_then_sleep():
    epochs = asleep(quiet(1800))
    assert not epochs[:10].any() and epochs[30:].all()


def test_someone_who_keeps_moving_is_awake():
    stay = quiet(2 * HOUR_S)
    mark(stay, np.arange(2 * HOUR_S) % 60 < 35, MOVING)
    assert asleep(stay).mean() < 0.1


@pytest.mark.parametrize("state", [ABSENT, UNKNOWN])
def test_time_out_of_bed_or_unseen_is_never_sleep(state):
    stay = quiet()
    mark(stay, slice(2 * HOUR_S, 3 * HOUR_S), state)
    epochs = asleep(stay)
    assert not epochs[240:360].any() and epochs[400:].all()


@pytest.mark.parametrize(
    ("seconds", "lost", "state"),
    [(20, 0, STILL), (560, 0, STILL), (28800, 25000, STILL), (28800, 15000, UNKNOWN)],
)
def test_too_little_signal_gives_no_answer(seconds, lost, state):
    stay = quiet(seconds)
    mark(stay, slice(1, 1 + lost), state)
    assert asleep(stay) is None


def test_features_have_no_unit():
    stay = quiet()
    mark(stay, slice(HOUR_S, HOUR_S + 600), MOVING)
    signs = signs_of(stay)
    scaled = signs_of(replace(stay, heart_bpm=2 * stay.heart_bpm, breath_depth=7 * stay.breath_depth))
    scaled = replace(scaled, movement=300 * scaled.movement, heart_variation=9 * scaled.heart_variation)
    assert features_of(scaled) == pytest.approx(features_of(signs), abs=1e-6)


def test_smoothing_matches_scipy_and_heart_signs_match_numpy():
    heart_bpm = quiet(HOUR_S).heart_bpm
    expected = gaussian_filter1d(heart_bpm, 5, truncate=3)
    assert smooth(heart_bpm, bell(5))[15:-15] == pytest.approx(expected[15:-15])
    heart_bpm[1400:1500] = np.nan
    variation, mean = heart_signs(heart_bpm)
    window = heart_bpm[1515 - 300 : 1515 + 301]
    assert (variation[50] * mean[50], mean[50]) == pytest.approx((np.nanstd(window), np.nanmean(window)))


def test_missed_beats_give_no_rate():
    heart_bpm = heart_bpm_of(np.array([800] * 100 + [60000] + [500] * 100), 240)
    assert heart_bpm[[40, 110, 165, 230]] == pytest.approx([75, np.nan, 120, np.nan], nan_ok=True)


def test_the_fit_and_kappa_match_scikit_learn():
    rng = np.random.default_rng(1)
    rows, shares = rng.normal(size=(500, 3)), rng.random(500)
    labels = rows @ [2, -1, 0] + rng.logistic(size=500) > 0
    oracle = LogisticRegression(C=1 / RIDGE, fit_intercept=False, tol=1e-9).fit(rows, labels, shares)
    assert logistic(rows, labels * 1.0, shares) == pytest.approx(oracle.coef_[0], abs=1e-4)
    assert kappa(labels, rows[:, 0] > 1) == pytest.approx(cohen_kappa_score(labels, rows[:, 0] > 1))


def bodies(folder, *, swapped=False):
    lines = []
    for person in range(3):
        awake = np.zeros(600, bool)
        awake[:20] = awake[200 + 50 * person :][:40] = True
        stage = np.where(awake != swapped, 0, 2)
        stage[-5:] = -1
        steps_ms = np.concatenate([[750] * 40 if own else [1000] * 30 for own in awake])
        np.savez(folder / f"wrist{person}", stage=stage, movement=30.0 * awake, heart_variation=0.2 + awake)
        np.savez(folder / f"slpdb{person}", stage=stage, beat_step_ms=steps_ms)
        lines += [{"set": s, "file": f"{s}{person}.npz", "person": person} for s in ("wrist", "slpdb")]
    (folder / "index.jsonl").write_text("\n".join(map(json.dumps, lines)))
    return folder


def test_scoring_passes_fails_and_skips(tmp_path, capsys):
    assert check(bodies(tmp_path)) == 0
    assert check(bodies(tmp_path, swapped=True)) == 1
    assert "FAILED: the kappa of wrist" in capsys.readouterr().out
    assert check(tmp_path / "missing") == 0
    assert "Skipped" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["index.jsonl", "wrist1.npz"])
@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 damaged"])
def test_a_damaged_file_is_named(tmp_path, name, content):
    (bodies(tmp_path) / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        check(tmp_path)


def test_training_writes_weights_that_follow_the_labels(tmp_path, capsys):
    train(bodies(tmp_path, swapped=True), tmp_path / "model.bin")
    weights = load_weights(tmp_path / "model.bin")["awake"]
    assert weights.shape == shipped().shape and weights[0] < 0 < shipped()[0]
    assert "wrist, left out: 3 records, kappa 1.000" in capsys.readouterr().out


def test_training_does_not_import_pytorch():
    code = "import sys, tools.training.__main__; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0
