"""Kernels of breathing and of the default heart estimator."""
