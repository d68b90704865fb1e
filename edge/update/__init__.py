"""Signed over-the-air updates. `box/` installs them, `owner/` publishes them, and the rest is shared."""
