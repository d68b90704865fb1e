"""Scores vitald on folders of recordings. docs/reference/scoring.md describes a folder.

entries = load_entries(folder)                 # tools.accuracy.entries
tallies = tally_all(entries)                   # .runner; or .tally's tally(entry, readings) for one
figures = summarise(entries, tallies)          # .figures; {set: {figure: value}}
"""

import os

# BLAS reads these when NumPy is first imported. Its threads would only compete with the workers.
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
