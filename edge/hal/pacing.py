"""Hands out stored or simulated signal no sooner than a radar would have."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from typing import Annotated

from edge.core.clock import Clock
from edge.core.settings import between
from edge.core.types import Block, Gap, duration_of

Speed = Annotated[float, between(0.001, 1e6)]

TICK_S = 0.1  # of wall time between pieces: readings look regular, and the processor mostly sleeps
GAP_PIECE_S = 2.0  # longer than any gap that the front end repairs, so cutting changes no reading


def paced(items: Iterable[Block | Gap], speed: float, clock: Clock) -> Generator[Block | Gap, None, None]:
    """Yield each piece when its last sample is due. Late pieces catch up, so the pace never drifts."""
    due_s = clock.monotonic_s()
    piece_s = min(TICK_S * speed, 1.0)
    for item in items:
        pieces = _cut_block(item, piece_s) if isinstance(item, Block) else _cut_gap(item)
        for piece, duration_s in pieces:
            due_s += duration_s / speed
            clock.sleep(due_s - clock.monotonic_s())
            if clock.stopping:
                return
            yield piece


def first_seconds(items: Iterable[Block | Gap], seconds: float | None) -> Iterator[Block | Gap]:
    """End with the item that completes so much signal time, without waiting for the next."""
    signal_s = 0.0
    for item in items:
        yield item
        signal_s += duration_of(item)
        if seconds is not None and signal_s >= seconds - 1e-7:
            return


def _cut_block(block: Block, piece_s: float) -> Iterator[tuple[Block | Gap, float]]:
    rate_hz = block.signal.rate_hz
    rows = max(1, round(piece_s * rate_hz))
    for start in range(0, len(block.samples), rows):
        samples = block.samples[start : start + rows]
        yield replace(block, samples=samples), len(samples) / rate_hz


def _cut_gap(gap: Gap) -> Iterator[tuple[Block | Gap, float]]:
    """Whole seconds, which add up again without rounding, so that readings go on through a gap."""
    left_s = gap.duration_s
    while left_s > GAP_PIECE_S:
        yield replace(gap, duration_s=GAP_PIECE_S), GAP_PIECE_S
        left_s -= GAP_PIECE_S
    yield replace(gap, duration_s=left_s), left_s
