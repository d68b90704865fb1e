"""Kernels of the published methods."""
