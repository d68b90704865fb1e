"""The default heart estimator, `auto`."""
