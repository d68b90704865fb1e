import os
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
