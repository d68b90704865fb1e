"""A release that fails its self-test, crashes or hangs is undone, and is not tried again."""

import pytest

from tests.drill.box import contents
from tests.drill.releases import NEW, NEWER, OLD


def assert_not_tried_again(box, server, reason):
    facts = box.assert_settled_on(OLD)
    assert reason in facts["bad"][NEW]
    assert facts["previous"] is None
    with box.undisturbed():
        assert f"{NEW} is not tried again" in box.update("apply", "--now")
    assert server.downloads == 1


@pytest.mark.parametrize(
    ("kind", "reason"),
    [
        ("finds no rate", "heart_bpm of a simulated sleeper is None"),
        ("refuses the configuration", "radar is no longer a table"),
        ("hangs in its self-test", "it hung"),
    ],
)
def test_a_release_that_fails_its_self_test_never_runs(box, owner, server, bundle, kind, reason):
    if "hangs" in kind:
        box.constants["box.slots.SELF_TEST_S"] = 1
    owner.run("publish", bundle(kind))
    with box.undisturbed():
        said = box.update("apply", "--now", status=1)
    assert f"{NEW} is refused: it failed its self-test" in said
    assert_not_tried_again(box, server, reason)


@pytest.mark.parametrize(
    ("kind", "reason"),
    [
        ("crashes at its start", "as it started: the daemon ended with status 1"),
        pytest.param("crashes on trial", "it crashed or was restarted", marks=pytest.mark.ci),
        ("hangs at its start", "it crashed or hung as it started"),
        ("hangs on trial", "it hung: no reading"),
    ],
)
def test_a_release_that_does_not_keep_running_is_rolled_back(box, owner, server, bundle, kind, reason):
    box.configure(update={"trial_s": 600})
    if "hangs" in kind:
        box.constants["box.service.PATIENCE_S"] = [3, 3]
        box.service.stop_s = 1
        box.service.awaits_start = kind != "hangs at its start"
    owner.run("publish", bundle(kind))
    before = contents(box.home / "slots/a"), box.config.read_bytes()
    said = box.update("apply", "--now", status=1)
    assert f"{NEW} is undone" in said
    assert said.endswith(f"{OLD} is back")
    assert (contents(box.home / "slots/a"), box.config.read_bytes()) == before
    assert_not_tried_again(box, server, reason)


def test_the_fix_for_a_bad_release_is_taken(box, owner, bundle):
    owner.run("publish", bundle("crashes at its start"))
    box.update("apply", "--now", status=1)
    owner.run("publish", bundle(version=NEWER))
    box.update("apply", "--now")
    assert box.assert_settled_on(NEWER)["previous"] == OLD
