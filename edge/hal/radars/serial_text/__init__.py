"""A microcontroller that prints its samples."""
