"""A span of readings in the formats of other programs. docs/reference/export.md describes them."""
