"""The `--input` option of the commands that run published methods."""

import argparse

from edge.methods.inputs import INPUTS, RAW


def add_input_argument(parser: argparse.ArgumentParser) -> None:
    text = f"give the published methods the chest's motion, or a levelled pulse wave; default: {RAW}"
    parser.add_argument("--input", choices=INPUTS, default=RAW, help=text)
