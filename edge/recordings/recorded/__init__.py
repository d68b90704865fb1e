"""The files that `vitald record` writes. docs/reference/files.md defines the format."""
