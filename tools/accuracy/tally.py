"""Compares one recording's readings with what its entry says is true."""

from collections.abc import Iterable, Mapping

import numpy as np

from edge.core.types import PRESENT, Reading, State
from edge.methods.scoring import SETTLE_S, Score, TrueRate
from edge.nights.figures import find_nights
from tools.accuracy.beats import tally_beats, tally_rmssd
from tools.accuracy.entries import Entry
from tools.accuracy.figures import Sum, Tally, sum_of

BREATH_WINDOW_S = 30
BREATH_GROSS_BPM = 3
SAME_PERSON_M = 0.2
PRESENCE_SETTLE_S = 15
HEALTHY_PER_H, ILL_PER_H = 5, 15
PAUSE_GRACE_S = 3  # a pause that is flagged this soon after its end still counts


def tally(entry: Entry, readings: Iterable[Reading]) -> Tally:
    """`readings` are the pipeline's for the whole recording, and may be of several people."""
    everyone = list(readings)
    if not entry.occupied:
        return _empty_room([reading for reading in everyone if not reading.target])
    own = {reading.t_s: reading for reading in everyone if _is_of(entry, reading)}
    sums: Tally = {}
    if beats_s := entry.beats_s():
        rates = {t_s: reading.heart_bpm for t_s, reading in own.items()}
        sums |= _rate("heart", rates, TrueRate(iter(beats_s)), Score(), entry.seconds)
        sums |= tally_beats(own, np.array(beats_s), entry.seconds)
        sums |= tally_rmssd(own, np.array(beats_s), entry.seconds)
    if breaths_s := entry.breaths_s():
        rates = {t_s: reading.breath_bpm for t_s, reading in own.items()}
        truth = TrueRate(iter(breaths_s), BREATH_WINDOW_S)
        sums |= _rate("breath", rates, truth, Score(BREATH_GROSS_BPM), entry.seconds)
    if entry.apnoea_minutes:
        sums |= tally_disturbances(entry, own.values())
    return sums | _pauses(entry, own) | _absence(own, {reading.t_s for reading in everyone})


def _is_of(entry: Entry, reading: Reading) -> bool:
    if entry.distance_m is None:
        return reading.target == 0
    return reading.distance_m is not None and abs(reading.distance_m - entry.distance_m) < SAME_PERSON_M


def _rate(
    vital: str, rates: Mapping[int, float | None], truth: TrueRate, score: Score, seconds: int
) -> Tally:
    for t_s in range(SETTLE_S, seconds + 1):
        if (true_bpm := truth.at(t_s)) is not None:
            score.add(rates.get(t_s), true_bpm)
    return {
        f"{vital}_mae": Sum(score.error_bpm, score.compared),
        f"{vital}_coverage": Sum(score.compared, score.seconds),
        f"{vital}_gross": Sum(score.gross, score.seconds),
    }


def _pauses(entry: Entry, own: Mapping[int, Reading]) -> Tally:
    flagged_s = [t_s for t_s, reading in own.items() if reading.state is State.PAUSE]
    if entry.pause:
        start_s, end_s = entry.pause
        return {"pause_found": sum_of([any(start_s <= t_s <= end_s + PAUSE_GRACE_S for t_s in flagged_s)])}
    return {"pause_false": sum_of([bool(flagged_s)])} if entry.no_pause else {}


def tally_disturbances(entry: Entry, readings: Iterable[Reading]) -> Tally:
    """A minute is flagged when a spell of disturbed breathing overlaps it."""
    marked, events_per_h = entry.marked_minutes(), entry.events_per_h
    nights = list(find_nights(map(Reading.as_dict, readings)))
    spans_s = [np.add(span, night["start_s"]) for night in nights for span in night["disturbed_s"] or ()]
    flagged = {minute for start_s, end_s in spans_s for minute in range(start_s // 60, end_s // 60 + 1)}
    sums = {
        "apnoea_sensitivity": sum_of([n in flagged for n, ill in enumerate(marked) if ill]),
        "apnoea_specificity": sum_of([n not in flagged for n, ill in enumerate(marked) if not ill]),
    }
    if events_per_h is not None:
        per_h = max(nights, key=lambda night: night["in_bed_s"])["disturbances_per_h"] if nights else None
        right = per_h is not None and (
            per_h >= ILL_PER_H if events_per_h >= ILL_PER_H else per_h < HEALTHY_PER_H
        )
        sums |= {"index_mae": sum_of([abs((per_h or 0) - events_per_h)]), "index_side": sum_of([right])}
    return sums


def _absence(own: Mapping[int, Reading], times_s: set[int]) -> Tally:
    """A second with no reading at the person's distance is one in which they were missed."""
    missed = [t_s not in own or own[t_s].state is State.ABSENT for t_s in times_s if t_s >= PRESENCE_SETTLE_S]
    return {"absent_share": sum_of(missed)}


def _empty_room(readings: list[Reading]) -> Tally:
    phantoms = [
        reading.state is State.PAUSE or (reading.heart_bpm, reading.breath_bpm) != (None, None)
        for reading in readings
    ]
    return {
        "phantom_seconds": sum_of(phantoms),
        "present_share": sum_of([reading.state in PRESENT for reading in readings]),
    }
