"""What a signal shows: nothing alive, a body at rest, or a movement."""
