"""Infineon BGT60TR13C: raw FMCW chirps over SPI."""
