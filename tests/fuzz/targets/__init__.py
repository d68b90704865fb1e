"""A module for each parser: `PARSER`, `MAX_BUFFERED` and `SEEDS`."""
