"""Decides each second whether anyone is there, and whether they lie still."""

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Chest, Floats, State
from edge.vitals.activity import WINDOWS_S, Activity, ActivityMeter
from edge.vitals.motion import Motion

_STAY = 0.5  # someone known to be there needs less evidence than a newcomer
_LOOK_EVERY_S = 3  # in an empty room
_LOOK_AGAIN_S = 5  # after a sign of life
_LIVE_S = 7  # rates are trusted this long after a sign of life
_LEFT_S = WINDOWS_S[0] + 3  # nothing stirs this long after a movement: the person has gone
_LIFELESS_S = 45  # without a movement nobody leaves, so a held breath gets more time
_TWITCH_S = 1  # too short a movement to leave the bed
_ARRIVING_S = 4
_FLAT_RAD = 1e-7
_FLAT_S = 2  # no echo of a body is perfectly constant: the radar itself sees nobody


class Presence:
    def __init__(self, first: Chest) -> None:
        # The shortest window answers quickly; the longer ones find a faint person.
        self._meters = [ActivityMeter(window_s, first.bandwidth_hz) for window_s in WINDOWS_S]
        self._motion = Motion(first)
        self._steps_rad = np.zeros(WINDOWS_S[-1] * CHEST_RATE_HZ)
        self._age_s = 0
        self._clean_s = 0  # since the last second that was moving, flat or without an echo
        self._lifeless_s = 0
        self._flat_s = 0
        self._empty_s = 0  # since anything stirred that might be a faint person
        self._arriving_s = 0  # to go
        self._present = self._paused = False
        self._moved_s = 0  # seconds of movement since the last sign of life

    @property
    def live(self) -> bool:
        """Whether the signal shows the person now, so that a rate found in it is theirs."""
        return self._settled and self._clean_s > 0 and self._lifeless_s < _LIVE_S

    @property
    def still_s(self) -> int:
        """How many of the last seconds hold the person at rest."""
        return self._clean_s if self._present else 0

    @property
    def undisturbed(self) -> bool:
        """Whether the last second holds a signal, and no movement that may have taken the person away."""
        return self._clean_s > 0 and not self._moved_s

    @property
    def _settled(self) -> bool:
        return self._present and self._moved_s <= _TWITCH_S

    def update(self, chest: Chest, steps_rad: Floats, *, paused: bool) -> State:
        self._paused = paused
        self._steps_rad[:-CHEST_RATE_HZ] = self._steps_rad[CHEST_RATE_HZ:]
        self._steps_rad[-CHEST_RATE_HZ:] = steps_rad
        self._age_s += 1
        self._lifeless_s += 1
        self._empty_s += 1
        self._flat_s = self._flat_s + 1 if steps_rad.dot(steps_rad) < _FLAT_RAD**2 else 0
        if self._flat_s >= _FLAT_S:
            self._present, self._moved_s = False, 0
        blank = chest.no_echo or self._flat_s > 0
        # A blank says nothing of how much this person usually moves.
        moving = not (blank and self._present) and self._motion.update(steps_rad, present=self._present)
        if self._arriving_s or (moving and not blank):
            self._arriving_s = max(self._arriving_s - 1, 0)
            self._moved_s += 1
            self._clean_s = self._lifeless_s = self._empty_s = 0
            return State.MOVING
        self._clean_s = 0 if blank else self._clean_s + 1

        if self._due() and (window_s := self._look()):
            self._moved_s = self._lifeless_s = 0
            if not self._present:
                self._arrive(window_s)
        elif self._lifeless_s >= _LIFELESS_S or (self._moved_s and self._empty_s >= _LEFT_S):
            self._present, self._moved_s = False, 0
        if self._present:
            return State.MOVING if self._arriving_s else State.STILL
        if self._moved_s:  # someone may have got in
            return State.MOVING
        return State.STARTING if self._age_s <= _LEFT_S else State.ABSENT

    def recall(self, quiet_s: int) -> bool:
        """Whether anyone is there, given that the last seconds are far quieter than those before.

        Noise does not stop, so weaker signs of life before the quiet are enough.
        """
        if not self._present:
            for meter in self._meters:
                for ago_s in range(quiet_s, min(self._clean_s, WINDOWS_S[-1]) - meter.window_s + 1):
                    activity = meter.measure(self._steps_rad[: -ago_s * CHEST_RATE_HZ], faint=True)
                    if activity.person > _STAY and not activity.machine:
                        self._present, self._lifeless_s = True, quiet_s
                        return True
        return self._present

    def _arrive(self, window_s: int) -> None:
        self._present = True
        # Sudden life in a room long empty is someone getting in, which the room's noise can hide
        # from the test for motion. They must settle, and then be seen again.
        if window_s == WINDOWS_S[0] and self._clean_s > WINDOWS_S[-1]:
            self._arriving_s, window_s = _ARRIVING_S, 0
        self._motion.keep_last(window_s)
        self._clean_s = window_s

    def _due(self) -> bool:
        if self._clean_s < WINDOWS_S[0]:
            return False
        if self._present:
            return self._lifeless_s >= _LOOK_AGAIN_S
        return self._clean_s <= WINDOWS_S[1] or self._clean_s % _LOOK_EVERY_S == 0

    def _look(self) -> int:
        """The length of the shortest window that shows life, or 0."""
        latest = self._meters[0].measure(self._steps_rad, faint=self._present)
        # An even heart alone can pass for a machine, until a longer window parts its harmonics.
        if latest.machine and (
            not self._paused or self._meters[1].measure(self._steps_rad, faint=True).machine
        ):
            self._lifeless_s = max(self._lifeless_s, _LIVE_S)
            return 0
        if self._present and latest.anything > _STAY:
            self._empty_s = 0
        if self._convinces(latest):
            return WINDOWS_S[0]
        for meter in self._meters[1:]:
            # An empty room lasts for hours, and long windows change slowly: skip every other look.
            if self._clean_s >= meter.window_s and (self._present or self._clean_s % 2 == 0):
                activity = meter.measure(self._steps_rad, faint=self._present)
                # What a long window holds may be over by now.
                if self._convinces(activity) and not activity.machine and latest.power > 0.1 * activity.power:
                    return meter.window_s
        return 0

    def _convinces(self, activity: Activity) -> bool:
        if self._settled:
            return max(activity.person, activity.pulse, activity.beat if self._paused else 0) > _STAY
        return activity.person > (_STAY if self._present else 1)
