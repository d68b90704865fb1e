"""Turns blocks from any radar into chest motion, a second at a time."""

ABSENT_REPORT_S = 20  # a second person's place is reported for this long after it falls silent
