import time

import pytest


@pytest.fixture(autouse=True)
def zone():
    """Sets the local time zone, which is UTC until then."""
    with pytest.MonkeyPatch.context() as patch:

        def set_zone(rule):
            patch.setenv("TZ", rule)
            time.tzset()

        set_zone("UTC0")
        yield set_zone
    time.tzset()
