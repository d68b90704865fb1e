"""What the files of numbered frames share: lost frames become gaps, and the rest become blocks."""

import logging
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import TypeVar

import numpy as np

from edge.core.types import Block, Gap
from edge.recordings.options import long_enough

log = logging.getLogger(__name__)

T = TypeVar("T")
MAX_STEP = 1 << 16  # a frame number further on than this, or an earlier one, begins a new run
RESTART_FRAMES = 100  # stand for the unknown time between two runs
_BLOCK_ROWS = 16


def with_losses(name: str, frames: Iterable[tuple[int, T]]) -> Iterator[tuple[int, T]]:
    """Replace each frame's 32-bit number by the count of those missing before it. Repeats are dropped."""
    last, warned = None, False
    for this, following in pairwise(chain(frames, [None])):
        assert this is not None
        number, frame = this
        step = 1 if last is None else (number - last) % 2**32
        if last is not None and following and (following[0] - last) % 2**32 == 2 and step:
            number, step = last + 1, 1  # its neighbours agree, so its own number is damaged
        if step > MAX_STEP and not warned:
            log.warning("%s: the frame numbers start anew; the length of that gap is unknown", name)
            warned = True
        last = number
        if step:
            yield step - 1 if step <= MAX_STEP else RESTART_FRAMES, frame


def gathered(items: Iterable[Block | Gap]) -> Iterator[Block | Gap]:
    """Join single frames, which cost the pipeline more, and begin with the first that is of use."""
    return long_enough(_joined(items))


def _joined(items: Iterable[Block | Gap]) -> Iterator[Block | Gap]:
    run: list[Block] = []
    begun = False
    for item in chain(items, [None]):
        if run and not (isinstance(item, Block) and len(run) < _BLOCK_ROWS and _alike(run[0], item)):
            yield Block(run[0].signal, np.concatenate([block.samples for block in run]), run[-1].claims)
            run = []
        if isinstance(item, Block):
            run.append(item)
            begun = True
        elif item and begun and item.duration_s:
            yield item


def _alike(one: Block, other: Block) -> bool:
    return one.signal == other.signal and one.samples.shape[1:] == other.samples.shape[1:]
