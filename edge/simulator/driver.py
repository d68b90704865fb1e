"""The `simulator` driver: a named scene, played as though it were live."""

import math
from dataclasses import dataclass
from typing import Annotated

from edge.core.clock import Clock
from edge.core.settings import between, one_of
from edge.core.subjects import Subject
from edge.core.types import Kind
from edge.hal.pacing import Speed, paced
from edge.hal.source import CarrierGhz, RateHz, Source
from edge.simulator import SCENES, Simulation, named_scene


@dataclass(frozen=True)
class SimulatorDriver:
    scene: Annotated[str, one_of(SCENES)] = "rest"
    speed: Speed = 1.0
    kind: Kind | None = None
    rate_hz: RateHz = None
    carrier_ghz: CarrierGhz = None
    duration_s: Annotated[float, between(1, 1e9)] = math.inf
    seed: Annotated[int, between(0, 2**32 - 1)] = 0

    def open(self, subject: Subject, clock: Clock) -> Source:
        scene = named_scene(
            self.scene,
            subject=subject,
            kind=self.kind,
            rate_hz=self.rate_hz,
            carrier_ghz=self.carrier_ghz,
            duration_s=self.duration_s,
            seed=self.seed,
        )
        return paced(Simulation(scene).blocks(), self.speed, clock)
