"""What all layers share: types, errors, the clock, settings and durable files. Only `types` imports NumPy."""
