"""The published heart-rate methods, with their registry, confidence, comparison and scheduler."""
