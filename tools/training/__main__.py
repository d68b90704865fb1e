"""Trains the shipped models, and reports how they do on people whom they have not seen."""

import argparse
from pathlib import Path

from edge.core.errors import InputError
from tools.training.activity import train as activity
from tools.training.heart import train as heart
from tools.training.people import Sources

# In this order, since the heart estimator sees only what presence lets through.
TRAINERS = {"activity": activity.train, "heart": heart.train}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.training", description=__doc__)
    parser.add_argument("recordings", type=Path, help="a folder of real recordings, with index.jsonl")
    parser.add_argument("bodies", type=Path, help="a folder of real sleepers and patients")
    parser.add_argument("derived", type=Path, help="a folder of radar files made from both")
    parser.add_argument("model", nargs="?", choices=TRAINERS, help="default: each in turn")
    args = parser.parse_args()
    try:
        sources = Sources(args.recordings, args.bodies, args.derived)
        for name in [args.model] if args.model else TRAINERS:
            TRAINERS[name](sources)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
