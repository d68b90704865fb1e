"""Stand-ins for spidev and RPi.GPIO, which connect the real drivers to fake chips."""

import errno
import os
import sys
from collections import defaultdict
from types import SimpleNamespace

EDGE_STEP_S = 0.0002


def install(monkeypatch, clock):
    board = Board(clock)
    monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=lambda: _SpiDev(board)))
    monkeypatch.setitem(sys.modules, "RPi", SimpleNamespace(GPIO=board.gpio))
    monkeypatch.setitem(sys.modules, "RPi.GPIO", board.gpio)
    return board


class Board:
    def __init__(self, clock):
        self.clock = clock
        self.violations = []
        self.gpio = _Gpio(self)
        self.chips = {}
        self.open_spi = set()  # the handles that have not been closed
        self.spi_errno = None  # opening and transfers fail with this
        self.gpio_error = None  # setting up and writing a pin raise this
        self.edges_work = True
        self.inputs = set()
        self.outputs = {}  # the level of each pin that the host drives
        self.drivers = {}
        self.watchers = defaultdict(list)

    def attach_spi(self, path, chip):
        """`chip.transfer(data, mode, speed_hz)` is called as a pulse of the chip select begins."""
        self.chips[str(path)] = chip

    def drive(self, pin, level_fn):
        """A chip's output: `level_fn()` gives its level now."""
        self.drivers[pin] = level_fn

    def watch(self, pin, callback):
        """`callback(high)` is called when the host starts to drive the pin, and when it changes it."""
        self.watchers[pin].append(callback)

    def refuse(self, error):
        self.violations.append(str(error))
        raise error


class _SpiDev:
    def __init__(self, board):
        self.mode, self.max_speed_hz = 0, 125_000_000
        self._board, self._path = board, None

    def open(self, bus, select):
        path = f"/dev/spidev{bus}.{select}"
        self._fail(self._board.spi_errno or (path not in self._board.chips and errno.ENOENT))
        self._path = path
        self._board.open_spi.add(self)

    def close(self):
        self._board.open_spi.discard(self)

    def xfer2(self, values):
        board = self._board
        if self not in board.open_spi:
            board.refuse(OSError(errno.EBADF, "transfer on a closed device"))
        if not 0 < len(values) <= 4096:
            board.refuse(OverflowError(f"transfer of {len(values)} bytes"))
        self._fail(board.spi_errno)
        reply = board.chips[self._path].transfer(bytes(values), self.mode, self.max_speed_hz)
        if len(reply) != len(values):
            board.refuse(AssertionError(f"the fake answered {len(values)} bytes with {len(reply)}"))
        board.clock.sleep(8 * len(values) / self.max_speed_hz)
        return list(reply)

    @staticmethod
    def _fail(number):
        if number:
            raise OSError(number, os.strerror(number))


class _Gpio:
    OUT, IN, BCM, RISING, FALLING = 0, 1, 11, 31, 32

    def __init__(self, board):
        self._board, self._mode = board, None

    def setwarnings(self, wanted):
        pass

    def setmode(self, mode):
        self._mode = mode

    def setup(self, pin, direction, initial=None):
        board = self._board
        if board.gpio_error:
            raise board.gpio_error
        if self._mode != self.BCM:
            board.refuse(RuntimeError("the pin numbering has not been set"))
        if direction == self.IN:
            board.inputs.add(pin)
        elif pin in board.drivers:
            board.refuse(RuntimeError(f"the host drives GPIO {pin} against a chip"))
        else:
            self._set(pin, bool(initial))

    def output(self, pin, level):
        if self._board.gpio_error:
            raise self._board.gpio_error
        if pin not in self._board.outputs:
            self._board.refuse(RuntimeError(f"GPIO {pin} is not an output"))
        self._set(pin, bool(level))

    def input(self, pin):
        board = self._board
        if pin not in board.inputs:
            board.refuse(RuntimeError(f"GPIO {pin} is not an input"))
        return int(pin in board.drivers and board.drivers[pin]())

    def wait_for_edge(self, pin, edge, timeout):
        if not self._board.edges_work:
            raise RuntimeError("Error waiting for edge")
        if not isinstance(timeout, int) or timeout <= 0:
            self._board.refuse(ValueError("the timeout must be whole milliseconds, above 0"))
        level = self.input(pin)
        for _ in range(round(timeout / 1000 / EDGE_STEP_S)):
            self._board.clock.sleep(EDGE_STEP_S)
            before, level = level, self.input(pin)
            if level != before and level == (edge == self.RISING):
                return pin
        return None

    def cleanup(self, pin):
        self._board.inputs.discard(pin)
        self._board.outputs.pop(pin, None)

    def _set(self, pin, high):
        if self._board.outputs.get(pin) != high:
            self._board.outputs[pin] = high
            for callback in self._board.watchers[pin]:
                callback(high)
