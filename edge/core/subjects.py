"""The rates that each kind of sleeper can have."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Subject:
    name: str
    heart_bpm: tuple[float, float]
    breath_bpm: tuple[float, float]
    resting_heart_bpm: float


SUBJECTS = {
    subject.name: subject
    for subject in (
        Subject("adult", heart_bpm=(35, 210), breath_bpm=(5, 60), resting_heart_bpm=72),
        Subject("infant", heart_bpm=(70, 220), breath_bpm=(12, 60), resting_heart_bpm=130),
        Subject("dog", heart_bpm=(40, 220), breath_bpm=(5, 60), resting_heart_bpm=100),
    )
}
