from edge.hal.radars.mr60bha2.parser import MAX_FRAME_BYTES, Parser

PARSER = Parser
MAX_BUFFERED = MAX_FRAME_BYTES
SEEDS = [
    bytes.fromhex("01 0001 000c 0a13 ea 0000803f 0000003f 0000803e c1"),
    bytes.fromhex("01 0002 0004 0a15 e7 00007042 cd"),
    bytes.fromhex("01 0003 0002 0f09 f9 0100 fe"),
    bytes.fromhex("01 0004 0000 ffff fa"),
]
