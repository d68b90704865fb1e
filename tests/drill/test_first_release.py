"""A box that was set up with the first release takes this tree as an update, and can go back."""

import json
import subprocess

import pytest

from edge import __version__
from tests.support.first_release import VERSION as FIRST
from tests.support.waiting import wait_until


def assert_store_holds_all(box, runs):
    """The release in use exports every reading that any release has printed."""
    box.service.stop()
    export = [box.home / "current/bin/vitald", "export", "--config", box.config, "--format", "jsonl"]
    stored = [json.loads(line) for line in subprocess.check_output(export).splitlines()]
    printed = [json.loads(line) for line in box.service.output.read_text().splitlines()]
    keys = ("boot_id", "seq", "state", "heart_bpm", "breath_bpm")
    assert [[*map(each.get, keys)] for each in stored] == [[*map(each.get, keys)] for each in printed]
    assert len({each["boot_id"] for each in stored}) == runs
    assert not list(box.folder.glob("state/*damaged*"))
    box.boot()


@pytest.mark.ci
def test_the_first_updater_commits_this_tree_and_keeps_the_readings(first_release_box, owner, bundle):
    box = first_release_box
    config = box.config.read_bytes()
    updater = subprocess.check_output([box.python, "-I", "-m", "edge", "--version"], text=True)
    assert updater.split() == ["vitald", FIRST]
    box.assert_settled_on(FIRST)
    wait_until(lambda: '"still"' in box.service.output.read_text(), "a reading of the sleeper")
    assert_store_holds_all(box, runs=1)

    owner.run("publish", bundle(version=__version__))
    assert box.update("apply", "--now") == f"{__version__} is installed and committed"
    assert box.assert_settled_on(__version__)["previous"] == FIRST
    assert box.update("apply").startswith(f"{__version__} is up to date")
    assert_store_holds_all(box, runs=3)

    assert box.update("rollback").endswith(f"{FIRST} is back")
    box.assert_settled_on(FIRST)
    assert_store_holds_all(box, runs=5)
    assert box.config.read_bytes() == config
