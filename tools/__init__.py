"""Scoring, training and benchmarks. None of it is installed."""
