import numpy as np
from numpy.typing import NDArray

class AdaptiveNotch:
    def __init__(
        self,
        *,
        rho: float,
        step: float,
        memory: float,
        band_hz: tuple[float, float],
        start_hz: float,
        rate_hz: float,
    ) -> None: ...
    def tune(self, frequency_hz: float) -> None: ...
    @property
    def frequency_hz(self) -> float: ...
    def process(self, samples: NDArray[np.complex128], out: NDArray[np.complex128]) -> float: ...
