"""Trains the models of the default heart estimator."""
