"""All that was public in the first release is still there."""

import json
from pathlib import Path

import pytest

from tests.compatibility.rules import breaks
from tests.compatibility.surface import PARTS

FIRST = json.loads(Path(__file__).with_name("first_release.json").read_text())


@pytest.mark.parametrize("part", FIRST)
def test_it_remains(part, tmp_path):
    found = list(breaks(FIRST[part], PARTS[part](tmp_path), part))
    assert not found, "\n".join(found)
