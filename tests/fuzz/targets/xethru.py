"""XeThru packets, checked and bulk."""

import struct

from edge.hal.radars.xethru.parser import MAX_PACKET_BYTES, XethruParser, encode

PARSER = XethruParser
MAX_BUFFERED = MAX_PACKET_BYTES


def _bulk(head: bytes) -> bytes:
    payload = head + struct.pack("<6f", 0.01, -0.02, 0.003, 0.0, 0.5, -0.25)
    return b"||||" + struct.pack("<Ix", len(payload)) + payload


SEEDS = [
    encode(b"\x10"),
    encode(b"\x01\x7d\x7e\x7f\x7c"),
    encode(struct.pack("<BIIIIffI", 0x50, 0x2375FE26, 126, 0, 14, 0.9, 1.5, 8)),
    _bulk(struct.pack("<BIIIffff", 0x50, 0x0C, 125, 3, 0.0514, 2.916e9, 7.29e9, 0.33)),
    _bulk(struct.pack("<BBIII", 0xA0, 0x12, 0, 127, 6)),
]
