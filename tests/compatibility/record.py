"""Prints first_release.json. Run it as a script, with the Python of a built checkout of commit 043174b.

That is needed only when surface.py learns to describe more. Never edit the file to make a test pass.
"""

import json
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import edge  # before this tree is on the path

WIDTH = 110


def readable(value, indent=0, taken=0):
    """JSON with as much on a line as fits."""
    text, inner = json.dumps(value), " " * (indent + 2)
    if taken + len(text) < WIDTH or not isinstance(value, dict | list):
        return text
    if isinstance(value, list):
        lines = [""]
        for item in map(json.dumps, value):
            if len(inner + lines[-1] + item) + 3 > WIDTH:
                lines.append("")
            lines[-1] += f", {item}" if lines[-1] else item
    else:
        labels = {f"{json.dumps(key)}: ": each for key, each in value.items()}
        lines = [label + readable(each, indent + 2, len(inner + label)) for label, each in labels.items()]
    return f"{text[0]}\n" + ",\n".join(inner + line for line in lines) + f"\n{' ' * indent}{text[-1]}"


if __name__ == "__main__":
    if edge.__version__ != "0.1.0":
        sys.exit(f"this Python has vitald {edge.__version__}; use one that has the first release")
    sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
    from tests.compatibility.surface import PARTS

    with tempfile.TemporaryDirectory() as folder, chdir(folder):  # or the daemon would import this tree
        print(readable({name: describe(Path(folder)) for name, describe in PARTS.items()}))
