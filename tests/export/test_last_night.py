from itertools import chain

from edge.core.clock import utc_text
from edge.export.last_night import last_night
from tests.support.nights import Night

HOUR_S = 3600


def period(found):
    return tuple(utc_text(time_ms)[8:16] for time_ms in (found.from_ms, found.to_ms))


def test_the_latest_night_wins_over_an_earlier_one_and_a_later_nap():
    night = Night()
    found = last_night(
        chain(
            *(night.rest(3 * HOUR_S), night.restart(21 * HOUR_S)),
            *(night.rest(3 * HOUR_S + 1800), night.restart(9 * HOUR_S), night.rest(HOUR_S)),
        )
    )
    assert period(found) == ("02T21:50", "03T01:40")
    assert len(found.stays) == 1


def test_a_nap_an_empty_bed_and_a_fault_are_no_night():
    night = Night()
    assert last_night(chain(night.rest(HOUR_S), night.spend(HOUR_S, "absent"))) is None
    assert last_night(night.spend(4 * HOUR_S, "fault")) is None


def test_the_other_persons_stay_is_kept_whole():
    def couple():
        for record in Night().rest(5 * HOUR_S):
            yield record if record["t_s"] <= 4 * HOUR_S else record | {"state": "absent"}
            if record["t_s"] > 3 * HOUR_S:
                yield record | {"target": 1}

    found = last_night(couple())
    assert [stay.target for stay in found.stays] == [0, 1]
    assert period(found) == ("01T21:50", "02T03:10")
