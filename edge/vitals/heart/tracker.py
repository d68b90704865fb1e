"""Carries a probability over all candidate rates from one look at the spectra to the next."""

import math
from dataclasses import dataclass

import numpy as np

from edge.core.subjects import Subject
from edge.dsp_c.vitals.heart_belief import remember, weigh
from edge.frontend.weights import Singles
from edge.vitals.heart.spectra import CANDIDATE_BPM, CANDIDATES

EVIDENCE_WEIGHT = 0.28  # successive windows overlap, so each brings little that is new
JUMP_CHANCE = 1e-6  # at each look; this is what lets a wrong lock go
REFUTED_JUMP_CHANCE = 0.02  # after a look that is clearly against the track and clearly for a rival
CLEAR_LOG_ODDS = 2.0
PRIOR_SPREAD = 0.55  # of the logarithm of the rate
NEAR_STEPS = 4  # about 5% to either side
MEMORY = 0.88  # of the evidence at each rate, from one look to the next
VISIBLE_LIMIT = 6.0  # log odds; bounded, so that neither a good hour nor a bad one is held for long

_DRIFT = np.exp(-0.5 * (np.arange(-5, 6) / 1.4) ** 2)
_DRIFT /= _DRIFT.sum()
_NEAR = np.ones(2 * NEAR_STEPS + 1)


@dataclass(frozen=True, slots=True)
class Track:
    bpm: float
    signs: tuple[float, ...]  # reasons to trust it, which the model weighs into a confidence


class Tracker:
    def __init__(self, subject: Subject) -> None:
        low_bpm, high_bpm = subject.heart_bpm
        self._limits_bpm = low_bpm, high_bpm
        # Rates just outside the limits stay in play, or a heart on the limit would be pulled inward.
        allowed = (0.95 * low_bpm <= CANDIDATE_BPM) & (1.05 * high_bpm >= CANDIDATE_BPM)
        self._log_prior = -0.5 * (np.log(CANDIDATE_BPM / subject.resting_heart_bpm) / PRIOR_SPREAD) ** 2
        self._prior = np.exp(EVIDENCE_WEIGHT * self._log_prior) * allowed
        self._belief = np.full(CANDIDATES, 1 / CANDIDATES)
        self._remembered = np.zeros(CANDIDATES)
        self._visible = 0.0  # log odds that any heart shows, gathered over time
        self._best = self._locked = 0
        self._jump_chance = JUMP_CHANCE

    def coast(self) -> None:
        """A second without evidence. Motion changes the heart rate, so the belief fades."""
        self._belief = 0.8 * np.correlate(self._belief, _DRIFT, "same") + 0.2 / CANDIDATES
        self._remembered *= MEMORY
        self._visible *= MEMORY
        self._locked //= 2

    def update(self, evidence: Singles) -> Track:
        self._belief = belief = np.correlate(self._belief, _DRIFT, "same") + self._jump_chance / CANDIDATES
        top = weigh(belief, evidence, self._prior, EVIDENCE_WEIGHT)
        remember(self._remembered, evidence, 1 - MEMORY, 8)

        masses = np.correlate(belief, _NEAR, "same")
        best = int(masses.argmax())
        near = slice(max(best - NEAR_STEPS, 0), best + NEAR_STEPS + 1)
        mass = float(masses[best])
        weights = belief[near] / mass
        bpm = float(weights.dot(CANDIDATE_BPM[near]))
        now = float(weights.dot(evidence[near]))
        self._jump_chance = REFUTED_JUMP_CHANCE if min(top, -now) > CLEAR_LOG_ODDS else JUMP_CHANCE
        self._visible += EVIDENCE_WEIGHT * (min(max(now, -8), 4) + 1.5)
        self._visible = min(max(self._visible, -VISIBLE_LIMIT), VISIBLE_LIMIT)
        self._locked = self._locked + 1 if abs(best - self._best) <= NEAR_STEPS else 0
        self._best = best
        rivals = self._remembered.copy()
        own = rivals[near].max()
        rivals[max(best - 2 * NEAR_STEPS, 0) : best + 2 * NEAR_STEPS + 1] = -np.inf
        signs = (
            float(own - rivals.max()) / 2,
            self._visible,
            math.log(1 + min(self._locked, 30)),
            math.log((mass + 0.002) / (1.002 - mass)),
            min(max(now, -8), 4),
            min(now - top + 2, 0),  # a rival shows a change before the belief does
            float(weights.dot(self._remembered[near])),
            float(self._log_prior[best]),
            math.log(1 + float(weights.dot((CANDIDATE_BPM[near] - bpm) ** 2))),
        )
        return Track(min(max(bpm, self._limits_bpm[0]), self._limits_bpm[1]), signs)
