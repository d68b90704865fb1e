"""The `vitald` command."""
