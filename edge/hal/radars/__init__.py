"""The drivers of real radars."""
