import pytest

from tests.support.rig import Pty


@pytest.fixture
def pty(tmp_path):
    line = Pty(tmp_path / "radar")
    yield line
    line.unplug()
