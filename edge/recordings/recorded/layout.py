"""The bytes of format 1. Any change to them needs a new version, and a reader for this one."""

from struct import Struct

import numpy as np

from edge.core.types import Kind

MAGIC = b"\x89VITALD\n"
VERSION = 1
FILE_HEADER = Struct("<8sH")

SYNC = b"\xf5REC"
RECORD_FIELDS = Struct("<4sIdI")  # sync, stored bytes, signal time at its start, checksum of the stored bytes
CHECKSUM = Struct("<I")  # of the fields, so that a damaged length is never followed
RECORD_HEADER_BYTES = RECORD_FIELDS.size + CHECKSUM.size
MAX_RECORD_BYTES = 1 << 20  # stored, and inflated
MAX_GAP_S = 86_400.0

# Each entry is a tag and its fields. NaN stands for an unknown number.
SIGNAL_TAG, SIGNAL = b"S", Struct("<B?Hddd")  # kind, simulated, bins, carrier_ghz, bin_m, first_bin_m
CLAIMS_TAG, CLAIMS = b"C", Struct("<?dddB")  # any at all, heart_bpm, breath_bpm, distance_m, present
BLOCK_TAG, BLOCK = b"B", Struct("<dH")  # rate_hz, rows; then the samples
GAP_TAG, GAP = b"G", Struct("<dH")  # duration_s, bytes; then the reason

KINDS = (Kind.PHASE, Kind.IQ, Kind.PROFILE)
PRESENT = (False, True, None)
SAMPLE_TYPES = {Kind.PHASE: np.dtype("<f8"), Kind.IQ: np.dtype("<c16"), Kind.PROFILE: np.dtype("<c16")}
