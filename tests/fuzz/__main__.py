"""`python -m tests.fuzz [--cases N] [--first SEED]`: a bounded run. A failure names its seed."""

import argparse
import logging
import tempfile
from pathlib import Path

from tests.fuzz import NAMES, check, files, load

parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
parser.add_argument("--cases", type=int, default=20_000, help="for each parser")
parser.add_argument("--first", type=int, default=0, metavar="SEED")
args = parser.parse_args()
for name in NAMES:
    target = load(name)
    for seed in range(args.first, args.first + args.cases):
        try:
            check(target, seed)
        except Exception as error:
            error.add_note(f"parser {name}, seed {seed}")
            raise
    print(f"{name}: {args.cases} damaged streams, no fault", flush=True)
with tempfile.TemporaryDirectory() as folder:
    logging.disable()  # the readers warn of the damage
    cases = max(args.cases // 20, 1)  # a file takes longer than a few frames
    for name in files.SEEDS:
        for seed in range(args.first, args.first + cases):
            files.check(name, seed, Path(folder))
        print(f"{name}: {cases} damaged files, no fault", flush=True)
