"""`vitald methods`: the heart-rate estimators, one a line, name first."""

import argparse

from edge.methods.registry import METHODS, names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Choose one with `vitald analyze --method NAME`, or `method` in the configuration."


def main(args: argparse.Namespace) -> int:
    width = max(map(len, names()))
    for name, method in METHODS.items():
        print(f"{name:<{width}}  {method.summary}".rstrip())
    return 0
