"""The drivers by name. Each is imported only when it is asked for."""

from pkgutil import resolve_name

from edge.hal.source import Driver

DRIVERS = {
    "replay": "edge.hal.replay:ReplayDriver",
    "simulator": "edge.hal.simulated:SimulatorDriver",
}


def driver_class(name: str) -> type[Driver]:
    found: type[Driver] = resolve_name(DRIVERS[name])
    return found
