"""What every parser must do. `make fuzz` runs far more cases."""

import random

import pytest

from tests import fuzz


@pytest.fixture(params=fuzz.NAMES)
def target(request):
    return fuzz.load(request.param)


def test_a_split_at_any_byte_changes_nothing(target):
    stream = b"".join(target.SEEDS) * 2
    whole = fuzz.parse(target, stream, [])
    assert whole != "[]"
    assert fuzz.parse(target, stream, list(range(len(stream)))) == whole


def test_damaged_streams(target):
    for seed in range(300):
        fuzz.check(target, seed)


def test_it_recovers_from_more_garbage_than_it_may_hold(target):
    good = b"".join(target.SEEDS)
    parser = target.PARSER()
    parser.feed(good[:11] + random.Random(0).randbytes(2 * target.MAX_BUFFERED + 1000))
    assert parser.buffered <= target.MAX_BUFFERED
    assert parser.bad_frames
    clean = target.PARSER().feed(good * 4)
    half = len(clean) // 2
    assert repr(parser.feed(good * 4)[-half:]) == repr(clean[-half:])
