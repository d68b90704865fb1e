import os
import time
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("vitald", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("vitald")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def recordings():
    """The folder of real recordings, which the project may not ship."""
    folder = Path(os.environ.get("VITALD_RECORDINGS", ROOT.parent / "shared" / "recordings"))
    if not (folder / "index.jsonl").exists():
        pytest.skip("the real recordings are not here; set VITALD_RECORDINGS to their folder")
    return folder


@pytest.fixture(autouse=True)
def _no_real_service(monkeypatch, tmp_path_factory):
    """A daemon under test keeps out of the user's own store, and off a systemd that runs the tests."""
    for name in ("STATE_DIRECTORY", "RUNTIME_DIRECTORY", "CREDENTIALS_DIRECTORY", "NOTIFY_SOCKET"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / "xdg-state"))


@pytest.fixture
def zone():
    """Sets the local time zone, which is UTC until then."""
    with pytest.MonkeyPatch.context() as patch:

        def set_zone(rule):
            patch.setenv("TZ", rule)
            time.tzset()

        set_zone("UTC0")
        yield set_zone
    time.tzset()
