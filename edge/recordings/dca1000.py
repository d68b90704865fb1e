"""Raw ADC samples of a TI radar, as a DCA1000 saves them. Only the .cfg file says how they are laid out."""

import io
import logging
import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from edge.core.errors import InputError
from edge.core.types import Block, Complexes, Floats, Gap, Kind, Signal
from edge.hal.live.range_gate import gate
from edge.hal.radars.ti.antennas import Beams
from edge.hal.radars.ti.cfg import Cfg, Geometry
from edge.recordings.frames import gathered
from edge.recordings.options import Options, check_rate
from edge.recordings.streams import look_ahead

log = logging.getLogger(__name__)

MAX_FRAME_BYTES = 16 << 20
SAMPLES = (16, 4096)  # in a chirp
MAX_RANGE_M = 20.0
_LANES = 4
_MAX_TRANSMITTERS = 4
_PASSBAND = 0.9  # of the sample rate: the chip filters out the rest
_MIN_COHERENCE = 0.5
_PACKET_DUMP = struct.pack("<II6x", 1, 1456)
_HOLE = bytes(256)  # TI's tools put zeros in place of a lost network packet; no receiver is that quiet
_MATCH = "give the .cfg file that it was recorded with"


@dataclass(frozen=True, slots=True)
class _Layout:
    geometry: Geometry
    four_lanes: bool
    swapped: bool = False  # Q comes first, which would mirror the range

    @property
    def frame_bytes(self) -> int:
        shape = self.geometry
        return 4 * shape.samples * shape.chirps * (_LANES if self.four_lanes else shape.receivers)

    def spectra(self, frame: bytes) -> Complexes:
        """Virtual antennas by range bins, from the mean of each transmitter's chirps."""
        shape = self.geometry
        words = np.frombuffer(frame, "<i2", self.frame_bytes // 2)
        if self.four_lanes:  # at each instant, I of every lane and then Q; an unused lane holds zeros
            parts = (
                words.reshape(shape.loops, -1, shape.samples, 2, _LANES).mean(axis=0).transpose(2, 0, 3, 1)
            )
        else:  # I, I, Q, Q of two instants, one receiver after another
            parts = words.reshape(-1, 2, 2).transpose(1, 0, 2)
            parts = parts.reshape(2, shape.loops, -1, shape.receivers, shape.samples).mean(axis=1)
        i, q = parts[::-1] if self.swapped else parts
        chirps = (i + 1j * q)[:_MAX_TRANSMITTERS].reshape(-1, shape.samples)
        chirps -= chirps.mean(axis=1, keepdims=True)
        # Timed from mid-chirp, an echo has one phase in all its bins: that of the middle frequency.
        centring = np.exp(1j * np.pi * np.arange(shape.bins) * shape.samples / shape.bins)
        spectra: Complexes = np.fft.fft(chirps * np.hanning(shape.samples + 1)[:-1], shape.bins) * centring
        return spectra

    def power(self, frame: bytes) -> Floats:
        power: Floats = (np.abs(self.spectra(frame)) ** 2).sum(axis=0) + 1e-9
        return power


def read(file: io.BufferedReader, options: Options) -> Iterator[Block | Gap]:
    assert options.cfg is not None  # or the file would not have been taken for this format
    cfg = Cfg.read(options.cfg)
    geometry = _geometry(cfg)
    rate_hz = check_rate(options.rate_of("the .cfg file", geometry.rate_hz))
    frame_bytes = _Layout(geometry, four_lanes=True).frame_bytes
    start, file = look_ahead(file, 2 * frame_bytes)
    if start.startswith(_PACKET_DUMP):
        raise InputError("this DCA1000 file still has its packet headers; run TI's packet reorder tool on it")
    if len(start) < 2 * frame_bytes:
        raise InputError(f"too short: it holds hardly a frame; {_MATCH}")
    layout = _layout(cfg, geometry, start)
    frames = os.fstat(file.fileno()).st_size // layout.frame_bytes if file.seekable() else 0
    if frames > geometry.frames > 0:  # frames of the wrong size would scale every rate
        raise InputError(
            f"it would hold {frames} frames, but {cfg.path} stops after {geometry.frames}; {_MATCH}, "
            "or set the fourth number of frameCfg to 0"
        )
    one, other = layout.spectra(start), layout.spectra(start[layout.frame_bytes :])
    if abs(np.vdot(one, other)) < _MIN_COHERENCE * np.linalg.norm(one) * np.linalg.norm(other):
        log.warning("%s: its frames are unlike each other; check that %s belongs to it", file.name, cfg.path)
    image_band = any(numbers[1] == 2 for numbers in cfg.every("adcCfg", 2)[-1:])
    inside = gate(int(geometry.bins * (0.5 if image_band else _PASSBAND)), geometry.bin_m, 0, 0, MAX_RANGE_M)
    signal = options.amend(Signal(Kind.PROFILE, rate_hz, geometry.carrier_ghz, geometry.bin_m))
    return gathered(_items(file, layout, inside, signal))


def _geometry(cfg: Cfg) -> Geometry:
    geometry = cfg.geometry()
    if any(bits != 2 or not form for bits, form, *_ in cfg.every("adcCfg", 2)[-1:]):
        raise InputError(f'only complex 16-bit samples are read; record with "adcCfg 2 1", unlike {cfg.path}')
    whole = (
        not geometry.chirps % geometry.loops
        and not geometry.samples * geometry.receivers * geometry.chirps % 2
    )
    if not (whole and SAMPLES[0] <= geometry.samples <= SAMPLES[1] and geometry.receivers <= _LANES):
        raise InputError(f"a DCA1000 cannot record the chirps of {cfg.path}; {_MATCH}")
    if _Layout(geometry, four_lanes=True).frame_bytes > MAX_FRAME_BYTES:
        raise InputError(f"the frames of {cfg.path} are over {MAX_FRAME_BYTES >> 20} MiB; {_MATCH}")
    return geometry


def _layout(cfg: Cfg, geometry: Geometry, frame: bytes) -> _Layout:
    """mmWave Studio ignores the .cfg's word on lanes and on the order of I and Q, so the echoes decide."""

    def smear_db(layout: _Layout) -> float:
        power = layout.power(frame)
        return float(10 * np.log10(power / power.mean()).mean())

    # The wrong layout smears each echo over the spectrum. Only the four-lane chips interleave receivers.
    interleaved = any(numbers[-2] == 0 for numbers in cfg.every("adcbufCfg", 4)[-1:])
    likely, other = _Layout(geometry, interleaved), _Layout(geometry, not interleaved)
    layout = other if smear_db(other) < smear_db(likely) - 1 else likely
    if geometry.receivers < _LANES:  # then four lanes show plainly, by those that are silent
        used = np.frombuffer(frame, "<i2").reshape(-1, _LANES).any(axis=0)
        layout = _Layout(geometry, four_lanes=not used.all())
    # The nearest bins hold the antennas' own echo, and their mirror image lies outside the passband.
    power = layout.power(frame)
    for count in round(geometry.bins * (1 - _PASSBAND)) + 1, geometry.bins // 2:
        near, mirrored = power[1:count].sum(), power[:-count:-1].sum()
        if max(near, mirrored) > 4 * min(near, mirrored):
            return replace(layout, swapped=bool(mirrored > near))
    return layout


def _items(file: io.BufferedReader, layout: _Layout, inside: slice, signal: Signal) -> Iterator[Block | Gap]:
    size, stated, count = layout.frame_bytes, layout.geometry.frames, 0
    beams: Beams | None = None
    while len(frame := file.read(size)) == size:
        count += 1
        if _HOLE in frame:
            yield Gap(1 / signal.rate_hz)
            continue
        spectra = layout.spectra(frame)[:, inside].T
        beams = beams or Beams(len(spectra), spectra.shape[1], min(round(signal.rate_hz), 100))
        yield Block(signal, beams.combine(spectra)[None])
    if frame or stated not in (0, count):
        expected = f", and its .cfg says {stated}" if stated else ""
        log.warning(
            "%s: it holds %.2f frames%s; it is cut short, or the .cfg is not its own",
            file.name,
            count + len(frame) / size,
            expected,
        )
