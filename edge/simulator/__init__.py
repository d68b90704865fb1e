"""A bedroom, a radar and the truth about both. docs/reference/simulator.md describes the model."""

from edge.simulator.presets import SCENES, named_scene
from edge.simulator.scene import Apnoeas, Belly, Curtain, Fan, Radar, Scene, Sleeper
from edge.simulator.simulation import Simulation
from edge.simulator.truth import Truth

__all__ = [
    "SCENES",
    "Apnoeas",
    "Belly",
    "Curtain",
    "Fan",
    "Radar",
    "Scene",
    "Simulation",
    "Sleeper",
    "Truth",
    "named_scene",
]
