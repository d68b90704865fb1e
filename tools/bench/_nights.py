"""Made-up nights, as the daemon stores them."""

import random
from collections.abc import Iterator

from edge.core.clock import utc_text
from edge.nights.figures import Night

_SPELLS = (300, 20)  # a night: the first person's breathing is badly disturbed


def made_up_nights(midnight_ms: int, days: int) -> Iterator[Night]:
    """Two people, with a nap every fifth day, and a week away and a short illness every hundred."""
    chance, first_h = random.Random(0), midnight_ms / 3_600_000
    for day in range(days):
        if 40 <= day % 100 < 47:
            continue
        if day % 5 == 0:
            yield _night(chance, 0, first_h + 24 * day + 14, chance.uniform(0.3, 1.5), ill=False)
        for target in (0, 1):
            start_h = first_h + 24 * day + chance.gauss(22.8, 0.5)
            yield _night(chance, target, start_h, chance.gauss(8, 0.5), ill=day % 100 in (25, 26))


def _night(chance: random.Random, target: int, start_h: float, length_h: float, *, ill: bool) -> Night:
    start_ms, in_bed_s = round(3_600_000 * start_h), round(3600 * length_h)
    count = round(_SPELLS[target] * length_h / 8 * chance.uniform(0.8, 1.2))
    heart_bpm = round(chance.gauss(60 + 9 * ill, 1.5), 1)
    return {
        "target": target,
        "simulated": True,
        "start": utc_text(start_ms),
        "end": utc_text(start_ms + 1000 * in_bed_s),
        "start_s": None,
        "in_bed_s": in_bed_s,
        "moving_s": in_bed_s // 30,
        "exits": chance.randrange(3),
        "asleep_s": round(in_bed_s * chance.uniform(0.75, 0.9)),
        "sleep_onset_s": in_bed_s // chance.randrange(12, 40),
        "awakenings": chance.randrange(6),
        "heart_bpm": heart_bpm,
        "breath_bpm": round(chance.gauss(14 + 3.5 * ill, 0.4), 1),
        "rmssd_ms": round(chance.gauss(35, 4), 1),
        "resting_heart_bpm": round(heart_bpm - 6, 1),
        "heart_coverage": 0.8,
        "breath_coverage": 0.9,
        "disturbed_s": [[n * in_bed_s // count, n * in_bed_s // count + 25] for n in range(count)],
        "disturbances_per_h": round(count / length_h, 1) if length_h >= 2 else None,
        "unusual": ["breath_bpm", "resting_heart_bpm"] if ill else [],
        "nap": length_h < 3,
    }
