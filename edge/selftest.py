"""`python -m edge.selftest CONFIG`: whether this release can work on this box.

The updaters of all earlier releases call this. The exit status is 0 for yes, 2 if the configuration is
refused, and any other for no; the last line says why. It opens no radar, store or connection, because
the running daemon has those.
"""

import importlib
import sys
from pathlib import Path
from statistics import median

from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Reading
from edge.methods.selection import further
from edge.service import config
from edge.simulator import Simulation, named_scene
from edge.vitals.pipeline import Pipeline

SECONDS = 45
TOLERANCES_BPM = {"heart_bpm": 5, "breath_bpm": 2}


def main(config_file: Path) -> int:
    try:
        settings = config.load(config_file)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    for module in ("edge.cli.run", "edge.mqtt.publisher", "serial"):
        importlib.import_module(module)
    if settings.scheduler:
        further(settings.scheduler.methods, settings.method)
    if (settings.subject, settings.method) != ("adult", "auto"):
        _readings("rest", settings.subject, settings.method)  # a published method need only run
    fault = _wrong_rate()
    print(fault or "passed", file=sys.stderr)
    return 1 if fault else 0


def _readings(scene: str, subject: str = "adult", method: str = "auto") -> list[Reading]:
    simulation = Simulation(named_scene(scene, subject=SUBJECTS[subject], duration_s=SECONDS))
    return list(Pipeline(SUBJECTS[subject], method).run(simulation.blocks()))


def _wrong_rate() -> str | None:
    (sleeper,) = named_scene("rest").sleepers
    resting, empty = _readings("rest"), _readings("empty")
    for key, tolerance_bpm in TOLERANCES_BPM.items():
        rates = [bpm for reading in resting if (bpm := getattr(reading, key))]
        found_bpm, true_bpm = median(rates) if rates else None, getattr(sleeper, key)
        if found_bpm is None or abs(found_bpm - true_bpm) > tolerance_bpm:
            return f"{key} of a simulated sleeper is {found_bpm}, not {true_bpm}"
        if any(getattr(reading, key) for reading in empty):
            return f"a simulated empty bed has a {key}"
    return None


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
