"""The owner's side of updates: bundles, keys, and a repository of signed static files."""
