"""A bedroom, a radar and the truth about both. docs/reference/simulator.md describes the model."""

from edge.hal.simulator.named import SCENES, named_scene
from edge.hal.simulator.scene import Fan, Radar, Scene, Sleeper
from edge.hal.simulator.simulation import Simulation
from edge.hal.simulator.truth import Truth

__all__ = ["SCENES", "Fan", "Radar", "Scene", "Simulation", "Sleeper", "Truth", "named_scene"]
