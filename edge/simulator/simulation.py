"""A scene as a stream of blocks, and as a stream of truth."""

import math
from collections.abc import Iterator
from itertools import chain, count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.core.errors import InputError
from edge.core.types import Block, Floats, Kind, Signal
from edge.simulator.body import Body, Echo
from edge.simulator.curtain import Pendulum
from edge.simulator.receiver import Receiver
from edge.simulator.scene import Curtain, Fan, Scene
from edge.simulator.truth import Truth, absent_truth, sleeper_truth

# Signal is made in chunks that depend on the scene alone, so block size cannot change a bit of it.
CHUNK_SAMPLES = 2048
CHUNK_VALUES = 4096


class Simulation:
    """Each call of `blocks` or `truth` starts from time 0, and gives the same again."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        radar = scene.radar
        self.signal = Signal(
            kind=Kind(radar.kind),
            rate_hz=float(radar.rate_hz),
            carrier_ghz=float(radar.carrier_ghz),
            bin_m=radar.bin_m if radar.kind == Kind.PROFILE else None,
            simulated=True,
        )
        self.sample_count = None if scene.duration_s is None else round(scene.duration_s * radar.rate_hz)
        self._named = [(sleeper, f"{scene.seed}/{target}") for target, sleeper in enumerate(scene.sleepers)]

    def blocks(self, block_s: float = 1.0) -> Iterator[Block]:
        """Blocks of the whole number of samples nearest to `block_s`; the last may be shorter."""
        if not 0 < block_s < math.inf:
            raise InputError(f"cannot cut a simulation into blocks of {block_s:g} s: give a time above 0")
        size = max(1, round(block_s * self.signal.rate_hz))
        held: list[NDArray[Any]] = []
        wanted = size
        for chunk in self._chunks():
            while len(chunk) >= wanted:
                yield Block(self.signal, np.concatenate([*held, chunk[:wanted]]))
                chunk, held, wanted = chunk[wanted:], [], size
            held.append(chunk)
            wanted -= len(chunk)
        if wanted < size:
            yield Block(self.signal, np.concatenate(held))

    def truth(self) -> Iterator[Truth]:
        """A record for each second and sleeper. An empty room has one absent target."""
        streams = [sleeper_truth(*named, target) for target, named in enumerate(self._named)]
        seconds = zip(*streams or [absent_truth()], strict=True)
        duration_s = self.scene.duration_s
        return chain.from_iterable(islice(seconds, None if duration_s is None else int(duration_s)))

    def _chunks(self) -> Iterator[NDArray[Any]]:
        radar, fan, total = self.scene.radar, self.scene.fan, self.sample_count
        size = min(CHUNK_SAMPLES, CHUNK_VALUES // radar.bins) if radar.kind == Kind.PROFILE else CHUNK_SAMPLES
        bodies = [Body(*named, with_belly=radar.kind == Kind.PROFILE) for named in self._named]
        curtain = self.scene.curtain
        pendulum = Pendulum(curtain, self.scene.seed) if curtain else None
        receiver = Receiver(radar, self.scene.seed)
        for first in count(0, size) if total is None else range(0, total, size):
            index = np.arange(first, first + size, dtype=np.int64)
            t_s = index / self.signal.rate_hz
            echoes = [echo for body in bodies for echo in body.echoes(t_s)]
            if fan:
                echoes.append(_object_echo(fan, 1e-3 * fan.mm * np.sin(2 * np.pi * fan.hz * t_s)))
            if curtain and pendulum:
                echoes.append(_object_echo(curtain, pendulum.displacement_m(t_s)))
            yield receiver.samples(index, echoes)[: None if total is None else total - first]


def _object_echo(thing: Fan | Curtain, displacement_m: Floats) -> Echo:
    always = np.ones_like(displacement_m)
    return Echo(thing.distance_m, displacement_m, thing.echo * always, always)
