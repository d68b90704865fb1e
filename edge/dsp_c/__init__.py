"""Cython kernels: fixed-size state, and no allocation or GIL in their loops."""
