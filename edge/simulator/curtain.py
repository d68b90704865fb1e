"""Cloth in a draught: a pendulum that the air both drives and damps."""

import math

import numpy as np

from edge.core.types import Floats
from edge.simulator.keyed_random import KeyedRandom
from edge.simulator.random_motion import ColouredNoise
from edge.simulator.scene import Curtain

GRAVITY_M_PER_S2 = 9.81
DRAG_KG_PER_M3 = 0.5 * 1.2 * 1.2  # half of the air's density, times a flat sheet's drag coefficient
CARRIED_AIR_KG_PER_M2 = 0.4  # swings with the cloth: it adds inertia, but no weight
FRICTION = 0.03  # the cloth's own damping, as a share of critical
EDDIES_HZ = (0.02, 0.06, 0.18, 0.54)  # smaller eddies cancel out over the cloth
KOLMOGOROV_SLOPE = 1 / 3
GUST_S = 15.0
STEP_HZ = 50
LEAD_S = 60  # it starts this early, so that it has settled by time 0


class Pendulum:
    """Gives a curtain's displacement for one stretch of time after another."""

    def __init__(self, curtain: Curtain, seed: int) -> None:
        self._curtain = curtain
        self._eddies = ColouredNoise(seed, "eddies", corners_hz=EDDIES_HZ, slope=KOLMOGOROV_SLOPE)
        self._gusts = KeyedRandom(seed, "gusts")
        self._length_m = 2 / 3 * curtain.drop_m  # the simple pendulum that keeps time with a hinged sheet
        self._step = -LEAD_S * STEP_HZ
        self._angles_rad = [0.0]  # the latest steps, up to `_step`
        self._rad_per_s = 0.0

    def displacement_m(self, t_s: Floats) -> Floats:
        steps = t_s * STEP_HZ
        last = math.ceil(steps[-1])
        if last > self._step:
            self._swing(self._wind_m_per_s(np.arange(self._step, last) / STEP_HZ))
        del self._angles_rad[: -(self._step - math.floor(steps[0]) + 1)]
        known = np.arange(self._step + 1 - len(self._angles_rad), self._step + 1)
        moved_m: Floats = self._length_m * np.sin(np.interp(steps, known, self._angles_rad))
        return moved_m

    def _wind_m_per_s(self, t_s: Floats) -> Floats:
        curtain = self._curtain
        gust = np.exp(curtain.gustiness * self._gusts.smooth(t_s / GUST_S))
        eddies = curtain.turbulence * self._eddies.at(t_s) / self._eddies.rms
        wind: Floats = curtain.draught_m_per_s * gust * (1 + eddies)
        return wind

    def _swing(self, winds_m_per_s: Floats) -> None:
        """Semi-implicit Euler steps, which neither add energy nor lose it."""
        length_m, cloth_kg_per_m2 = self._length_m, self._curtain.cloth_kg_per_m2
        inertia = (cloth_kg_per_m2 + CARRIED_AIR_KG_PER_M2) * length_m
        weight, drag = cloth_kg_per_m2 * GRAVITY_M_PER_S2 / inertia, DRAG_KG_PER_M3 / inertia
        friction = 2 * FRICTION * math.sqrt(weight)
        angle, speed = self._angles_rad[-1], self._rad_per_s
        for wind in winds_m_per_s.tolist():
            across = wind * math.cos(angle) - length_m * speed
            speed += (drag * across * abs(across) - weight * math.sin(angle) - friction * speed) / STEP_HZ
            angle += speed / STEP_HZ
            self._angles_rad.append(angle)
        self._step += len(winds_m_per_s)
        self._rad_per_s = speed
