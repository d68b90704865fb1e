"""Simulated months, in which each figure varies from night to night and drifts a little."""

import numpy as np
import pytest

from edge.core.clock import utc_text
from edge.nights.unusual import with_unusual

SPREADS = {  # the usual value, and its standard deviation
    "in_bed_s": (28000, 3000),
    "asleep_s": (24000, 3000),
    "heart_bpm": (60, 2.8),
    "breath_bpm": (15, 0.6),
    "rmssd_ms": (35, 6),
    "resting_heart_bpm": (54, 2.5),
}


def months(seed, count):
    rng, drift = np.random.default_rng(seed), np.zeros(len(SPREADS))
    for day in range(count):
        drift = 0.3 * drift + 0.95 * rng.normal(size=len(SPREADS))
        figures = {
            name: usual + sd * off for (name, (usual, sd)), off in zip(SPREADS.items(), drift, strict=True)
        }
        yield figures | {
            **{"target": 0, "simulated": True, "nap": False, "start": utc_text(86_400_000 * (20_000 + day))},
            **{"heart_coverage": 0.9, "breath_coverage": 0.9, "exits": rng.poisson(1)},
            **{"moving_s": rng.lognormal(6, 0.4), "disturbances_per_h": rng.lognormal(1, 0.5)},
        }


def test_under_one_night_a_month_is_falsely_unusual():
    found = [night["unusual"] for seed in range(10) for night in with_unusual(months(seed, 187))]
    assert found.count(None) == 70  # the first week
    assert 30 * sum(map(bool, found)) / 1800 < 1


@pytest.mark.parametrize(
    ("figure", "rise", "share"), [("breath_bpm", 3, 0.97), ("resting_heart_bpm", 12, 0.85)]
)
def test_a_rise_is_named_within_two_nights(figure, rise, share):
    named = []
    for seed in range(200):
        *earlier, first, second = months(seed, 30)
        ill = [night | {figure: night[figure] + rise} for night in (first, second)]
        named.append(any(figure in night["unusual"] for night in with_unusual(ill, earlier)))
    assert np.mean(named) >= share


@pytest.mark.parametrize(
    "change", [{"target": 1}, {"nap": True}, {"simulated": False}, {"start": "2030-01-01T22:00Z"}]
)
def test_only_a_persons_own_recent_nights_count(change):
    *earlier, last = months(0, 20)
    assert next(with_unusual([last | change | {"breath_bpm": 30}], earlier))["unusual"] is None


def test_a_rate_that_was_hardly_measured_is_not_judged():
    *earlier, last = months(0, 20)
    [night] = with_unusual([last | {"breath_bpm": 30, "breath_coverage": 0.05}], earlier)
    assert "breath_bpm" not in night["unusual"]
