"""Turns blocks from any radar into chest motion, a second at a time."""

FAREWELL_S = 20  # a second person's place is reported for this long after it falls silent
