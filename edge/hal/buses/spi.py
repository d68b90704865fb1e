"""An SPI device, through spidev, whose failures name their remedies."""

import errno
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from edge.core.errors import InputError
from edge.hal.live.device import RadarError

DEFAULT_SPI = Path("/dev/spidev0.0")
MAX_TRANSFER_BYTES = 4096  # spidev's own limit under one chip select
SPI_PINS = (7, 8, 9, 10, 11)  # of the first bus, by BCM number

_REMEDIES: dict[int | None, str] = {
    errno.ENOENT: "does not exist; turn SPI on with raspi-config, and reboot",
    errno.EACCES: "may not be opened by this user; add the user to the group spi",
    errno.EPERM: "is closed to this service; add DeviceAllow=char-spi rw to its unit",
}


def require_spidev() -> Any:
    try:
        import spidev
    except ImportError:
        raise InputError("this radar needs spidev; install it with: pip install 'vitald[pi]'") from None
    return spidev


def spi_address(path: Path) -> tuple[int, int]:
    """The bus and the chip select, which is how spidev before 3.7 names a device."""
    if not (found := re.fullmatch(r"/dev/spidev([0-9]{1,4})\.([0-9]{1,3})", str(path.resolve()))):
        raise InputError(f"{path} is not an SPI device; set radar.spi to one such as {DEFAULT_SPI}")
    return int(found[1]), int(found[2])


class Spi:
    def __init__(self, path: Path, mode: int, speed_hz: int) -> None:
        self.path = path
        address = spi_address(path)
        self._device = require_spidev().SpiDev()
        try:
            self._device.open(*address)
            self._device.mode = mode
            self._device.max_speed_hz = speed_hz
        except OSError as error:
            self.close()
            other = f"cannot run in SPI mode {mode} at {speed_hz} Hz; use the first SPI bus, /dev/spidev0.*"
            raise RadarError(f"{path} {_REMEDIES.get(error.errno, other)}") from None

    def transfer(self, data: bytes) -> bytes:
        """Exchange at most `MAX_TRANSFER_BYTES` under one pulse of the chip select."""
        try:
            return bytes(self._device.xfer2(list(data)))
        except OSError as error:
            cause = f"a transfer on {self.path} failed ({error.strerror})"
            raise RadarError(f"{cause}; check that spidev.bufsiz is not set below 4096, or reboot") from None

    def close(self) -> None:
        with suppress(OSError):
            self._device.close()
