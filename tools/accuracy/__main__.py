"""Score the real recordings, and fail if a figure is worse than its bound."""

import argparse
import json
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

VERSION = 1
ANALYZE = shlex.join([sys.executable, "-m", "edge", "analyze"])

Bounds = dict[str, dict[str, dict[str, float]]]


def read_bounds(path: Path) -> Bounds:
    bounds = tomllib.loads(path.read_text())
    if bounds.pop("version", None) != VERSION:
        raise ValueError(f"{path} must begin with version = {VERSION}")
    for name, figures in bounds.items():
        for figure, bound in figures.items():
            if not isinstance(bound, dict) or not bound or bound.keys() - {"min", "max"}:
                raise ValueError(f"{path}: write {name}.{figure} as {{ min = 1 }} or {{ max = 1 }}")
    return bounds


def score(recordings: Path) -> dict[str, dict[str, float]]:
    script = recordings.absolute().parent / "score.py"
    if not script.exists():
        raise ValueError(f"{script} is missing; it belongs beside the folder of recordings")
    command = [sys.executable, str(script), "--json", "--root", str(recordings), "--command", ANALYZE]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        raise ValueError(f"{script} failed with status {done.returncode}")
    return json.loads(done.stdout)


def report(scores: dict[str, dict[str, float]], bounds: Bounds) -> int:
    """Print a line for each bound, and count those not met. A figure that is missing meets none."""
    failures = 0
    for name, figures in bounds.items():
        for figure, bound in figures.items():
            value = scores.get(name, {}).get(figure)
            met = value is not None and bound.get("min", value) <= value <= bound.get("max", value)
            failures += not met
            shown = "missing" if value is None else f"{value:.4g}"
            wanted = ", ".join(f"{side} {limit:g}" for side, limit in bound.items())
            print(f"{'ok' if met else 'FAIL':<5} {name:<8} {figure:<16} {shown:>9}  {wanted}")
    return failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    parser.add_argument("--bounds", type=Path, default=Path(__file__).with_name("accuracy.toml"))
    args = parser.parse_args()
    try:
        bounds = read_bounds(args.bounds)
        if not (args.recordings / "index.jsonl").exists():
            print(f"Skipped: no recordings in {args.recordings}; set VITALD_RECORDINGS to their folder")
            return 0
        return 1 if report(score(args.recordings), bounds) else 0
    except (OSError, ValueError) as error:
        print(error, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
