"""Sums readings up into a night's figures."""
