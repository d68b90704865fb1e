"""Score the heart-rate methods as `vitald compare` does, over a folder of recordings; print Markdown rows."""

import argparse
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from edge.cli.compare import compare
from edge.core.errors import InputError
from edge.methods.registry import DEFAULT, METHODS, check
from edge.methods.scoring import TrueRate
from edge.recordings.reference import read_beats
from tools.accuracy.entries import Entry, load_entries

SETS = ("ti", "bgt")


def _rows(entry: Entry, beats: Path, names: list[str]) -> list[dict[str, Any]]:
    args = argparse.Namespace(**vars(entry.args), reference=beats)
    return compare(args, names, TrueRate(read_beats(beats)))


def _ratio(part: float, whole: float, spec: str) -> str:
    return format(part / whole, spec) if whole else "-"


def table(root: Path, names: list[str]) -> list[str]:
    """Seconds are pooled by set, so a long recording counts for more than a short one."""
    sums: defaultdict[tuple[str, str], defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    signal_s: Counter[str] = Counter()
    for entry in load_entries(root):
        if entry.set not in SETS or not entry.beats:
            continue
        signal_s[entry.set] += entry.seconds
        for row in _rows(entry, entry.beats, names):
            total, given_s = sums[row["method"], entry.set], round(row["coverage"] * row["scored_s"])
            total["scored_s"] += row["scored_s"]
            total["given_s"] += given_s
            total["error_bpm"] += given_s * (row["mae_bpm"] or 0)
            total["cpu_ms"] += row["cpu_ms_per_s"] * entry.seconds
    lines = [["Method", *(f"{name} {figure}" for name in SETS for figure in ("MAE", "coverage")), "CPU ms/s"]]
    for name in names:
        totals, cells = [sums[name, each] for each in SETS], [f"`{name}`"]
        for total in totals:
            cells.append(_ratio(total["error_bpm"], total["given_s"], ".2f"))
            cells.append(_ratio(total["given_s"], total["scored_s"], ".0%"))
        lines.append([*cells, _ratio(sum(total["cpu_ms"] for total in totals), signal_s.total(), ".2f")])
    header, *body = (f"| {' | '.join(cells)} |" for cells in lines)
    return [header, "|---" * len(lines[0]) + "|", *body]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path, metavar="RECORDINGS", help="a folder with index.jsonl")
    parser.add_argument("--methods", metavar="A,B", help="default: every published method")
    args = parser.parse_args()
    names = args.methods.split(",") if args.methods else [name for name in METHODS if name != DEFAULT]
    try:
        for name in names:
            check(name)
        print(*table(args.recordings, names), sep="\n")
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
