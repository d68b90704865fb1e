"""Radars, files and the simulator: each yields blocks of samples and counted gaps."""
