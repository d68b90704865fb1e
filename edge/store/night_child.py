"""Works out one night in a short-lived process, since the daemon would keep the megabytes that it takes."""

import json
import pickle
import subprocess
import sys
import traceback
from typing import TYPE_CHECKING

from edge.store.schema import Record

if TYPE_CHECKING:
    from edge.nights.stays import Stay

COMMAND = (sys.executable, "-P", "-m", "edge.store.night_child")
PATIENCE_S = 600
RECENT_NIGHTS = 56  # more than `unusual` looks at


def night_apart(stay: "Stay", earlier: list[Record]) -> Record | None:
    """None if the stay itself is at fault. It raises if the child is, so that the night is tried again."""
    # Its own session keeps a Ctrl-C from it. It inherits the calling thread's low priority.
    child = subprocess.run(
        COMMAND,
        input=pickle.dumps((stay, earlier), pickle.HIGHEST_PROTOCOL),
        stdout=subprocess.PIPE,
        timeout=PATIENCE_S,
        check=True,
        start_new_session=True,
    )
    night: Record | None = json.loads(child.stdout)
    return night


def main() -> None:
    from edge.nights.figures import night_of
    from edge.nights.unusual import with_unusual

    try:
        stay, earlier = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):  # the daemon has stopped meanwhile
        sys.exit(1)
    try:
        night = next(with_unusual([night_of(stay)], earlier))
    except (MemoryError, OSError):
        raise
    except Exception:  # one night must not stand in the way of all that follow
        traceback.print_exc()
        night = None
    print(json.dumps(night))


if __name__ == "__main__":
    main()
