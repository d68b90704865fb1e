"""Scores vitald on a folder of recordings. docs/reference/scoring.md describes the folder."""
