"""A microcontroller that prints a line for each sample."""

import termios


class Board:
    def __init__(self, pty, lines, rate_hz, baud=termios.B115200):
        self._pty, self._lines, self._rate_hz, self._baud = pty, lines, rate_hz, baud
        self._sent = 0

    def __call__(self, now_s):
        first, self._sent = self._sent, int(now_s * self._rate_hz)
        data = "".join(self._lines[first : self._sent]).encode()
        self._pty.send(data if self._pty.baud() == self._baud else b"\xf8" * len(data))
