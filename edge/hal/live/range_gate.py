"""The range gate of a profile radar: it keeps a fan or the next bed out of the signal."""

import math
from typing import Annotated

from edge.core.errors import InputError
from edge.core.settings import between
from edge.core.types import MAX_BINS

RangeM = Annotated[float, between(0, 20)]


def gate(bins: int, bin_m: float, first_bin_m: float, min_range_m: float, max_range_m: float) -> slice:
    """The bins that lie inside the gate."""
    start = max(math.ceil((min_range_m - first_bin_m) / bin_m - 1e-9), 0)
    stop = min(math.floor((max_range_m - first_bin_m) / bin_m + 1e-9) + 1, bins, start + MAX_BINS)
    if stop <= start:
        raise InputError(
            f"no range bin lies from {min_range_m:g} to {max_range_m:g} m; the radar sees {first_bin_m:.2f} "
            f"to {first_bin_m + (bins - 1) * bin_m:.2f} m, so change radar.min_range_m or radar.max_range_m"
        )
    return slice(start, stop)
