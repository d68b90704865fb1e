"""Score the heart-rate methods on each input as `vitald compare` does, over a folder of recordings."""

import argparse
from collections import Counter, defaultdict
from pathlib import Path

from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.methods.inputs import INPUTS, PREPARED
from edge.methods.registry import DEFAULT, METHODS, check
from edge.methods.scoring import TrueRate
from edge.vitals.scorer import Scorer
from tools.accuracy.bounds import failures, read_bounds
from tools.accuracy.entries import Entry, load_entries

SETS = ("ti", "bgt")
BOUNDS_FILE = Path(__file__).with_name("method_bounds.toml")

Scores = dict[str, dict[str, float]]  # by method, then by figure


def _scorer(entry: Entry, names: list[str], input: str) -> Scorer:
    scorer = Scorer(SUBJECTS[entry.args.subject], names, TrueRate(iter(entry.beats_s())), input)
    for item in entry.blocks():
        scorer.push(item)
    return scorer


def score(root: Path, names: list[str], input: str) -> Scores:
    """Seconds are pooled by set, so a long recording counts for more than a short one."""
    sums: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    signal_s: Counter[str] = Counter()
    for entry in load_entries(root):
        if entry.set not in SETS or not entry.beats:
            continue
        scorer = _scorer(entry, names, input)
        signal_s[entry.set] += scorer.t_s
        for row in scorer.rows() if scorer.t_s else ():
            total, each = sums[row["method"]], scorer.scores[row["method"]]
            total[f"{entry.set} scored_s"] += each.seconds
            total[f"{entry.set} given_s"] += each.compared
            total[f"{entry.set} error_bpm"] += each.error_bpm
            total["cpu_ms"] += row["cpu_ms_per_s"] * scorer.t_s
    return {name: _figures(sums[name], signal_s.total()) for name in names}


def _figures(total: defaultdict[str, float], signal_s: int) -> dict[str, float]:
    ratios = {"cpu_ms_per_s": (total["cpu_ms"], float(signal_s))}
    for name in SETS:
        ratios[f"{name}_mae"] = total[f"{name} error_bpm"], total[f"{name} given_s"]
        ratios[f"{name}_coverage"] = total[f"{name} given_s"], total[f"{name} scored_s"]
    return {figure: part / whole for figure, (part, whole) in ratios.items() if whole}


def _cell(figures: dict[str, float], name: str) -> str:
    if f"{name}_mae" not in figures:
        return "-"
    return f"{figures[f'{name}_mae']:.2f} at {figures[f'{name}_coverage']:.0%}"


def table(scores: dict[str, Scores]) -> list[str]:
    """Markdown, from each input's scores. CPU time is that with the first input."""
    columns = [(name, input) for name in SETS for input in scores]
    lines = [["Method", *(f"`{name}`, {input}" for name, input in columns), "CPU ms/s"]]
    for method, figures in next(iter(scores.values())).items():
        cells = [_cell(scores[input][method], name) for name, input in columns]
        lines.append([f"`{method}`", *cells, f"{figures.get('cpu_ms_per_s', 0):.2f}"])
    header, *body = (f"| {' | '.join(cells)} |" for cells in lines)
    return [header, "|---" * len(lines[0]) + "|", *body]


def check_bounds(root: Path, path: Path) -> int:
    """Score the methods that the file bounds, on the prepared input, and give the exit status."""
    bounds = read_bounds(path)
    for name in bounds:
        check(name)
    if not root.is_dir():
        print(f"Skipped: there is no folder {root}")
        return 0
    scores = score(root, list(bounds), PREPARED)
    print(*table({PREPARED: scores}), sep="\n")
    # A folder need not hold both sets.
    missed = [
        (name, figure)
        for name, figure in failures(scores, bounds)
        if f"{figure.partition('_')[0]}_coverage" in scores[name] or not figure.startswith(SETS)
    ]
    for name, figure in missed:
        print(f"FAILED: {figure} of {name} is outside {bounds[name][figure]}")
    return int(bool(missed))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path, metavar="RECORDINGS", help="a folder with index.jsonl")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--methods", metavar="A,B", help="default: every published method")
    choice.add_argument("--check", action="store_true", help=f"hold some methods to {BOUNDS_FILE.name}")
    args = parser.parse_args()
    names = args.methods.split(",") if args.methods else [name for name in METHODS if name != DEFAULT]
    try:
        if args.check:
            return check_bounds(args.recordings, BOUNDS_FILE)
        for name in names:
            check(name)
        print(*table({input: score(args.recordings, names, input) for input in INPUTS}), sep="\n")
    except (InputError, OSError) as error:
        parser.error(str(error))
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
