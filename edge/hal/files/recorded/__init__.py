"""The files that `vitald record` writes. docs/files.md defines the format."""
