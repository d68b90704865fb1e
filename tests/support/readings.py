"""Made-up readings, as a span gives them."""

from edge.core.clock import utc_ms, utc_text
from edge.core.types import Reading

START_MS = utc_ms("2026-01-01T00:00:00Z")


def stamped(seconds, *, shift_s=0, pace=1, boot_id="a", target=0, state="still", **fields):
    """A reading for each second of signal, in which the clock moves on by `pace` seconds."""
    return [
        Reading(t_s, target, state, **fields).as_dict()
        | {"time": utc_text(START_MS + round(1000 * (pace * t_s + shift_s))), "boot_id": boot_id, "seq": t_s}
        for t_s in seconds
    ]
