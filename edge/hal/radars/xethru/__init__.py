"""Novelda XeThru X4M200 and X4M03: baseband I/Q over a serial line."""
