import tracemalloc

from edge.recordings import open_recording


def progress_and_peak_bytes(path, **options):
    """Read a recording to its end: its progress at each item, and the most memory held."""
    tracemalloc.start()
    try:
        recording = open_recording(path, **options)
        return [recording.progress for _ in recording.items()], tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
