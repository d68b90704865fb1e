"""Trains the model of the default heart estimator: `make train`."""
