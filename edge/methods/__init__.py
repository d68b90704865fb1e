"""Heart-rate estimators that can be chosen by name."""
