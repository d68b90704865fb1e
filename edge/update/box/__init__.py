"""The box's side of signed A/B updates. It runs as its own process, and imports no NumPy."""
