"""A progress line for long jobs, drawn only on a terminal."""

from collections.abc import Callable
from typing import Self, TextIO

_QUIET_S = 1.0  # a job that ends sooner shows nothing
_REDRAW_S = 0.2
_BAR_WIDTH = 30


class Progress:
    """`shares_screen` says that results go to a terminal too, so the line must stay below them."""

    def __init__(self, stream: TextIO, clock: Callable[[], float], *, shares_screen: bool = False) -> None:
        self._stream = stream
        self._clock = clock
        self._shares_screen = shares_screen
        self._enabled = stream.isatty()
        self._due_s = clock() + _QUIET_S
        self._line = ""
        self._visible = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._erase()

    def show(self, share: float) -> None:
        if not self._enabled or share <= 0:  # a pipe has no length, so its share stays at 0
            return
        now_s = self._clock()
        if now_s >= self._due_s:
            self._due_s = now_s + _REDRAW_S
            self._line = f"[{'#' * round(share * _BAR_WIDTH):.<{_BAR_WIDTH}}] {share:4.0%}"
            self._visible = False
        if self._line and not self._visible:
            self._draw(self._line)
            self._visible = True

    def make_room(self) -> None:
        """Call before printing a result. The next `show` puts the line back."""
        if self._shares_screen:
            self._erase()

    def _erase(self) -> None:
        if self._visible:
            self._draw(" " * len(self._line) + "\r")
            self._visible = False

    def _draw(self, text: str) -> None:
        self._stream.write("\r" + text)
        self._stream.flush()
