"""The night report and the plot of a recording. Drawing needs the extra `report`."""

import logging

# On its first import, Matplotlib tells of building its list of fonts.
logging.getLogger("matplotlib").setLevel(logging.WARNING)
