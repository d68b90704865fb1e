import numpy as np
from numpy.typing import NDArray

def scatter(track: NDArray[np.complex128], lag: int) -> tuple[int, complex, float, complex, float]: ...
def moments(
    track: NDArray[np.complex128], image: complex
) -> tuple[complex, float, complex, complex, complex, complex, complex, float]: ...
def phase_steps(
    track: NDArray[np.complex128],
    centre: complex,
    image: complex,
    gradient: complex,
    core: float,
    follow: float,
    steps: NDArray[np.float64],
    echo: NDArray[np.complex128],
) -> None: ...
