"""A synthetic chest, and a method run over its windows."""

import numpy as np

from edge.core.subjects import SUBJECTS
from edge.methods.base import Window


def chest(heart_bpm, seconds=24, breath_bpm=15):
    turns = 2 * np.pi * np.arange(seconds * 50) / 3000
    heart = 0.2 * np.sin(heart_bpm * turns) + 0.1 * np.sin(2 * heart_bpm * turns + 1)
    return 4 * np.sin(breath_bpm * turns) + 0.5 * np.sin(2 * breath_bpm * turns) + heart


def rates(make, phase_rad, subject="adult"):
    method = make(SUBJECTS[subject])
    length = method.window_s * 50
    ends = range(length, len(phase_rad) + 1, method.hop_s * 50)
    return [
        method.estimate(Window(end / 50, phase_rad[end - length : end], None, 25)).heart_bpm for end in ends
    ]
