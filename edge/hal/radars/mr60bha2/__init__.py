"""Seeed's MR60BHA2 and Hi-Link's LD6002."""
