"""Turns chest motion into a reading a second: presence, motion, breathing and heart."""
