"""The bytes of a TI board's data port, saved as they came. The driver's parser and decoder read them."""

import io
from collections.abc import Iterator
from dataclasses import replace

from edge.core.errors import InputError
from edge.core.types import Block, FirmwareValues, Gap
from edge.hal.live.device import Capture
from edge.hal.radars.ti.cfg import Cfg, Firmware
from edge.hal.radars.ti.decoder import MAX_STEP, NO_PHASE, Decoder, firmware_of
from edge.hal.radars.ti.driver import DEFAULT_CFG
from edge.hal.radars.ti.parser import MAGIC, Parser
from edge.recordings.frames import gathered, with_losses
from edge.recordings.options import Options, check_rate
from edge.recordings.streams import chunks_of

_PATIENCE = 100  # packets of no use at the start, after which the cause is not damage
_NO_PHASE = "this TI capture holds no phase; record it with the azimuth heat map on in guiMonitor"
_NEEDS_CFG = "a TI heat map needs the settings that it was recorded with; give that file with --cfg FILE"


def fits(start: bytes) -> bool:
    return MAGIC in start


def read(file: io.BufferedReader, options: Options) -> Iterator[Block | Gap]:
    return gathered(_items(file, options))


def _items(file: io.BufferedReader, options: Options) -> Iterator[Block | Gap]:
    for capture in _captures(file, options):
        own = capture.signal
        rate_hz = options.rate_of("the .cfg file" if own.rate_hz else "this TI capture", own.rate_hz or None)
        if capture.lost:
            yield Gap(capture.lost / rate_hz)
        claims = FirmwareValues(**capture.claims) if capture.claims else None  # type: ignore[arg-type]
        yield Block(options.amend(replace(own, rate_hz=check_rate(rate_hz))), capture.samples, claims)


def _captures(file: io.BufferedReader, options: Options) -> Iterator[Capture]:
    # The vital-signs firmwares need no settings. The built-in ones only stand in, and give no rate.
    parser, decoder = Parser(), Decoder(Cfg.read(options.cfg or DEFAULT_CFG))
    packets = ((one.number, one) for chunk in chunks_of(file.read) for one in parser.feed(chunk))
    number, lost, begun = 0, 0, False
    cause = "this TI capture holds no whole packet of use; check the baud rate, and save the bytes unchanged"
    for count, (missed, packet) in enumerate(with_losses(file.name, packets)):
        # The decoder counts short losses only, since a live radar has a clock for the long ones.
        short = min(missed, MAX_STEP - 1)
        number, lost = number + 1 + short, lost + missed - short
        capture = decoder.capture(replace(packet, number=number), 0.0)
        if capture is None:
            continue
        if capture.unusable or (options.cfg is None and firmware_of(packet) is Firmware.STOCK):
            cause = _NO_PHASE if capture.unusable == NO_PHASE else _NEEDS_CFG
            lost += capture.lost + 1
            if not begun and count >= _PATIENCE:
                break
        else:
            yield replace(capture, lost=capture.lost + lost)
            lost, begun = 0, True
    if not begun:
        raise InputError(cause)
