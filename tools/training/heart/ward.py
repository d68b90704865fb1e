"""Model-labelled rates for the ward's clips, which have no reference."""

import numpy as np

from edge.core.subjects import SUBJECTS
from edge.core.types import CHEST_RATE_HZ, Block, Floats, Kind, Signal
from edge.vitals.heart.model import Model
from edge.vitals.heart.tracker import Tracker
from tools.training.heart.examples import observed
from tools.training.heart.signals import Case

SPEEDS = (1.0, 0.8, 1.2)
AGREED_BPM = 5.0  # from the lowest rate to the highest
LEAST_EVIDENCE = 0.0  # log odds of a heart at the rate
CLIP_RAD = 4.0  # the source gives no scale


def model_labelled(model: Model, fold: int, clip: Floats) -> Case | None:
    """The clip, if the model finds the same steady rate in it at each speed."""
    phase_rad, rates_bpm = clip * (CLIP_RAD / np.ptp(clip)), []
    for speed in SPEEDS:
        block = Block(Signal(Kind.PHASE, CHEST_RATE_HZ * speed, 24), phase_rad)
        run, tracker = observed(Case("ward", fold, block, np.zeros(0))), Tracker(SUBJECTS["adult"])
        looks = [model.evidence(seen.peaks) for seen in run.features if seen.peaks is not None]
        if len(looks) < 6 or np.mean(looks[-4:], axis=0).max() < LEAST_EVIDENCE:
            return None
        rates_bpm += [tracker.update(evidence).bpm / speed for evidence in looks][-4:]
    if np.ptp(rates_bpm) > AGREED_BPM:
        return None
    beats_s = np.arange(0, len(clip) / CHEST_RATE_HZ, 60 / float(np.mean(rates_bpm)))
    return Case("ward", fold, Block(Signal(Kind.PHASE, CHEST_RATE_HZ, 24), phase_rad), beats_s)
