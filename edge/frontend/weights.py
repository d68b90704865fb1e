"""The file of a trained model: a line of JSON that names the arrays, then their values as 16-bit floats."""

import json
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edge.core.errors import InputError

FORMAT_VERSION = 1

Singles = NDArray[np.float32]
Weights = Mapping[str, Singles]


def save_weights(weights: Weights, path: Path) -> None:
    header = {"version": FORMAT_VERSION, "shapes": {name: part.shape for name, part in weights.items()}}
    values = b"".join(part.astype("<f2").tobytes() for part in weights.values())
    path.write_bytes(json.dumps(header).encode() + b"\n" + values)


def load_weights(path: Path) -> Weights:
    try:
        with path.open("rb") as file:
            header = json.loads(file.readline())
            if header["version"] == FORMAT_VERSION:
                return {
                    name: np.frombuffer(file.read(2 * math.prod(shape)), "<f2").reshape(shape).astype("f4")
                    for name, shape in header["shapes"].items()
                }
        fault = f"has format {header['version']!r}, but this vitald reads {FORMAT_VERSION}"
    except OSError as error:
        fault = f"cannot be read ({error.strerror})"
    except (ValueError, KeyError, TypeError, AttributeError):
        fault = "is damaged"
    raise InputError(f"{path}: the model {fault}; install vitald again")
