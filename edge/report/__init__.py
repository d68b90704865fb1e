"""The night report, the trend and the plot of a recording. All but the trend need the extra `report`."""

import logging

# On its first import, Matplotlib tells of building its list of fonts.
logging.getLogger("matplotlib").setLevel(logging.WARNING)
