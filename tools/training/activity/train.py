"""Trains the activity classifier, and scores presence and pauses on the people of each fold, left out."""

from functools import partial
from unittest.mock import patch

from edge.frontend.activity import classifier
from edge.frontend.weights import Weights, save_weights
from tools.training.activity.episodes import episode
from tools.training.activity.fit import fit
from tools.training.activity.segments import real_clips
from tools.training.left_out import in_parallel, print_left_out
from tools.training.people import FOLDS, Sources

EPISODES = 21000
SETS = ("ward", "holds", "empty", "ti", "bgt", "paced", "uwb", "blocked")
FIGURES = ("absent_share", "present_share", "phantom_seconds", "pause_found", "pause_false")


def train(sources: Sources) -> None:
    episodes = in_parallel(partial(episode, real_clips(sources)), range(EPISODES))
    *folds, whole = in_parallel(lambda fold: fit([e for e in episodes if e.fold != fold]), range(FOLDS + 1))
    save_weights(whole, classifier.MODEL_FILE)
    report(sources, folds)


def report(sources: Sources, folds: list[Weights]) -> None:
    print_left_out(
        sources, SETS, FIGURES, lambda fold: patch.object(classifier, "shipped", lambda: folds[fold])
    )
