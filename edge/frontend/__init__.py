"""Turns blocks from any radar into chest motion, a second at a time."""
