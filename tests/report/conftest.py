import pytest


@pytest.fixture(autouse=True)
def _in_utc(zone):
    """Pages show local times."""
