"""vitald: heart rate and breathing from a bedside radar."""

__version__ = "0.2.0"
