from contextlib import closing

import pytest

from edge.core.status_file import read_status, status_path
from edge.core.types import Reading, State
from edge.service import config
from edge.service.dispatcher import Dispatcher
from tests.support.clock import FakeClock
from tests.support.daemon import write_config


@pytest.mark.parametrize("target", [0, 1])
@pytest.mark.parametrize("state", State)
def test_the_bed_is_vacant_since_anyone_may_last_have_been_in_it(state, target, tmp_path):
    settings = config.load(write_config(tmp_path, radar={"driver": "simulator"}))
    clock = FakeClock()
    with closing(Dispatcher(settings, clock)) as dispatcher:
        for reading in (
            Reading(1, 0, State.STARTING),
            Reading(5, target, state),
            Reading(9, 0, State.ABSENT),
        ):
            dispatcher.dispatch(reading, [])
            clock.sleep(1)
        status = read_status(status_path(settings.device_id, settings.state_dir))
    assert status["vacant_s"] == (8 if state in (State.ABSENT, State.FAULT) else 4)
