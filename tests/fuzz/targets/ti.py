"""The data port of TI's boards."""

import struct

from edge.hal.radars.ti import parser

PARSER = parser.Parser
MAX_BUFFERED = parser.MAX_BUFFERED


def _packet(platform: int, header_bytes: int, *tlvs: tuple[int, int]) -> bytes:
    body = b"".join(struct.pack("<II", kind, size) + bytes(range(size)) for kind, size in tlvs)
    length = -(-(header_bytes + len(body)) // 32) * 32
    header = parser.MAGIC + struct.pack("<8I", 0x03050004, length, platform, 7, 0, 0, len(tlvs), 0)
    return (header[:header_bytes] + body).ljust(length, b"\x0f")


_LAB = _packet(0xA1642, 40, (6, 128), (2, 92))
SEEDS = [
    _packet(parser.IWR6843, 40, (4, 128)),
    _packet(parser.IWR1443, 36, (1, 0), (4, 64)),
    _packet(parser.IWR6843, 40, (1021, 4), (1040, 136)),
    _packet(parser.IWR6843, 40),
    _LAB,
    _LAB[:-32] + _LAB,
]
