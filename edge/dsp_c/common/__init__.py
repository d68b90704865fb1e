"""Kernels that several layers use."""
