"""After kill -9 at each step (see wrapper.py), a whole release starts, and the next run finishes the job."""

import shutil
import signal
from itertools import count

import pytest

from edge.update.box.state import load_state
from tests.drill.box import assert_whole
from tests.drill.releases import NEW, OLD


def kills(box, *arguments, since="", status=0, steps=None):
    """From the same start each time: kill the updater, boot the box, and yield where it was killed."""
    start = shutil.copytree(box.home, box.folder / "start", symlinks=True)
    for step in steps or count(1):
        found, text = box.run_update(*arguments, kill={"step": step, "since": since})
        if found != -signal.SIGKILL:
            assert found == status, text
            return
        box.boot()
        assert box.daemon()["version"] == box.facts()["installed"]
        for slot in [box.home / "current", *(mark.parent for mark in box.home.glob("slots/*/proven"))]:
            assert_whole(slot)
        yield text.splitlines()[-1]
        box.service.kill()
        shutil.rmtree(box.home)
        shutil.copytree(start, box.home, symlinks=True)
        box.boot()


def finish_going_back(box):
    if load_state(box.home).trial:
        assert box.update("apply", "--scheduled", status=1).endswith(f"{OLD} is back")
    else:  # only the scratch folder can be left, and any run clears that
        box.update("check")


def stage(box, owner, bundle):
    owner.run("publish", bundle)
    assert "waits for an empty bed" in box.update("apply")


@pytest.mark.parametrize(("first", "stride"), [(1, 3), (2, 3), (3, 3)], ids=["1,4..", "2,5..", "3,6.."])
def test_killed_while_it_fetches_and_installs(box, owner, bundle, old_slot, first, stride):
    box.copy_slot(old_slot, "b")  # an earlier release, which must not pass for whole once it is touched
    owner.run("publish", bundle())
    places = []
    for place in kills(box, "apply", steps=count(first, stride)):
        places.append(place)
        assert box.daemon()["version"] == OLD
        box.update("apply", "--now")
        box.assert_settled_on(NEW)
    assert len(places) >= 3, places


@pytest.mark.ci
def test_killed_while_it_switches_and_commits(box, owner, server, bundle):
    stage(box, owner, bundle())
    booted = []
    for _ in kills(box, "apply", "--now"):
        booted.append(box.daemon()["version"])
        box.update("apply", "--now")
        assert box.assert_settled_on(NEW)["previous"] == OLD
    assert booted == sorted(booted)
    assert booted.count(OLD) >= 2 <= booted.count(NEW)
    assert server.downloads == 1


def test_killed_on_the_way_back(box, owner, server, bundle):
    box.configure(update={"trial_s": 600})
    stage(box, owner, bundle("crashes on trial"))
    booted = []
    for _ in kills(box, "apply", "--now", since="watching", status=1):
        booted.append(box.daemon()["version"])
        finish_going_back(box)
        assert "crashed" in box.assert_settled_on(OLD)["bad"][NEW]
    assert booted.count(OLD) >= 2 <= booted.count(NEW)
    assert server.downloads == 1


def test_killed_in_a_rollback_by_hand(box, owner, bundle):
    owner.run("publish", bundle())
    box.update("apply", "--now")
    begun = []
    for _ in kills(box, "rollback"):
        begun.append(NEW in load_state(box.home).bad)
        finish_going_back(box)
        box.assert_settled_on(OLD if begun[-1] else NEW)
    assert set(begun) == {False, True}


def test_a_trial_that_is_cut_short_again_and_again_is_given_up(box, owner, bundle):
    stage(box, owner, bundle())
    box.configure(update={"trial_s": 86400})
    for _ in range(3):
        with box.start_update("apply", "--now") as updater:
            assert any("watching" in line for line in updater.stdout)
        box.boot()
    assert "its trial was cut short 3 times" in box.update("apply", "--scheduled", status=1)
    box.assert_settled_on(OLD)
