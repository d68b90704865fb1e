"""Makes the heart estimator that a method's name stands for."""

from edge.core.subjects import Subject
from edge.methods import registry
from edge.methods.estimator import HeartEstimator
from edge.methods.inputs import RAW
from edge.vitals.heart.auto import Auto


def create(name: str, subject: Subject, input: str = RAW) -> HeartEstimator:
    """The default prepares its own signal, so `input` matters only to the others."""
    registry.check(name)
    if name == registry.DEFAULT:
        return Auto(subject)
    from edge.methods.runner import PublishedEstimator

    return PublishedEstimator(registry.factory(name), subject, input)
