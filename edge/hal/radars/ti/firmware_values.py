"""What either vital-signs firmware says of its own."""

MAX_BPM = 1000


def claims(
    heart_bpm: float, breath_bpm: float, range_bin: int, bin_m: float | None
) -> dict[str, float | bool | None]:
    """Zero and NaN mean that it has no estimate."""
    return {
        "heart_bpm": round(heart_bpm, 1) if 1 <= heart_bpm < MAX_BPM else None,
        "breath_bpm": round(breath_bpm, 1) if 1 <= breath_bpm < MAX_BPM else None,
        "distance_m": round(range_bin * bin_m, 2) if range_bin and bin_m else None,
    }
