"""The published heart-rate methods."""
