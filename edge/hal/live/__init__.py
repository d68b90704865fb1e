"""What all live radars share: acquisition apart from processing, timing, and recovery."""
