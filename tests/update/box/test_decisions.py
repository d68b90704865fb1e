"""Which release a box takes, and what it makes of a trial. `make update-drill` runs whole updates."""

from dataclasses import replace

import pytest

from edge import __version__, selftest
from edge.core.errors import InputError
from edge.core.status_file import StatusFile, status_path
from edge.core.types import Reading
from edge.core.types import State as Seen
from edge.update.box import offer
from edge.update.box.service import Service
from edge.update.box.state import State, Trial, load_state, save_state
from edge.update.box.updater import locked_updater
from edge.update.errors import HarmlessError, UpdateError
from edge.update.formats import Release
from edge.update.settings import Box, UpdateSettings
from tests.support.broker import HOST, free_port
from tests.support.clock import FakeClock
from tests.support.daemon import write_config


class Ticking(FakeClock):
    def sleep(self, duration_s):
        super().sleep(duration_s)
        self.on_tick(self.now_s)


def chosen(installed, *releases, **state):
    listed = [each if isinstance(each, Release) else Release(each, 100, ("pi",)) for each in releases]
    release = offer.choose(listed, "bed1", "pi", installed, State(**state))
    return release and release.version


def test_the_newest_release_that_is_offered_fits_and_is_not_bad_wins():
    assert chosen("0.9", "0.11", "0.10") == "0.11"
    assert chosen("0.9", Release("0.11", 0, ("pi",)), "0.10") == "0.10"
    assert chosen("0.9", Release("0.11", 100, ("pc",)), "0.10") == "0.10"
    assert chosen("0.9", "0.11", "0.10", bad={"0.11": ""}) == "0.10"
    assert chosen("0.9", "0.11", "0.9", "0.8", bad={"0.11": ""}) is None
    assert chosen("0.9") is None


def test_a_box_never_goes_down_even_after_a_rollback():
    with pytest.raises(HarmlessError, match=r"older than 0\.9"):
        chosen("0.9", "0.8")
    with pytest.raises(HarmlessError, match=r"older than 0\.11"):
        chosen("0.9", "0.10", highest="0.11")
    assert chosen("0.9", "0.11", highest="0.11") == "0.11"
    with pytest.raises(UpdateError, match="wrong architecture"):
        chosen("0.9", Release("0.11", 100, ("pc",)))


def test_shares_are_near_their_size_nest_and_differ_between_releases():
    def boxes(version, percent):
        return {n for n in range(2000) if offer.in_share(f"bed{n}", Release(version, percent, ()))}

    assert (len(boxes("1", 0)), len(boxes("1", 100))) == (0, 2000)
    assert len(boxes("1", 10)) == pytest.approx(200, abs=45)
    assert boxes("1", 10) < boxes("1", 30) and len(boxes("1", 10) & boxes("2", 10)) < 50


@pytest.fixture
def box(tmp_path):
    (tmp_path / "current").symlink_to("slots/a")
    return Box(tmp_path / "vitald.toml", UpdateSettings(install_dir=tmp_path, trial_s=100), "bed1", tmp_path)


def verdict(box, story, version=__version__, working=("radar", "store")):
    """`story` gives the changes to the daemon's status at a time, or None while it writes none."""
    clock = Ticking()
    file = StatusFile(status_path(box.device_id, box.state_dir), clock.monotonic_s)

    def write(now_s):
        if (changes := story(now_s)) is not None:
            reading = Reading(int(now_s), 0, Seen.ABSENT).as_dict() | {"seq": int(now_s), "boot_id": "a"}
            file.write(reading, {"broker_fault": "refused", "store": {"fault": None}} | changes)

    clock.on_tick = write
    try:
        return Service(box, clock).judge(Trial(version, "b", "a", list(working))), clock.now_s
    finally:
        file.close()


def test_an_empty_bed_and_an_absent_broker_pass_after_the_whole_trial(box):
    assert verdict(box, lambda now_s: {} if now_s >= 30 else None) == (None, 130)


@pytest.mark.parametrize(
    ("story", "reason"),
    [
        (lambda now_s: None, "as it started"),
        (lambda now_s: {} if now_s < 99 else None, "it hung"),
        (lambda now_s: {"seq": 1}, "it hung"),
        (lambda now_s: {"boot_id": str(now_s > 50)}, "crashed"),
        (lambda now_s: {"version": "0.0"}, "as it started"),
        (lambda now_s: {"state": "fault"}, "its radar does not work"),
        (lambda now_s: {"store": {"fault": "too new"}}, "its store does not work"),
    ],
)
def test_an_unhealthy_trial_names_its_reason(box, story, reason):
    assert reason in verdict(box, story)[0]


def test_a_radar_that_was_at_fault_before_or_is_only_for_a_while_is_no_failure(box):
    assert verdict(box, lambda now_s: {"state": "fault"}, working=["store"])[0] is None
    assert verdict(box, lambda now_s: {"state": "fault"} if now_s > 50 else {})[0] is None


def test_the_timer_waits_for_a_synced_clock_and_after_a_failure_unless_asked(box):
    clock = Ticking()

    def on_schedule(box, *asked):
        with locked_updater(box, clock) as updater:
            return updater.on_schedule(set(asked))

    assert on_schedule(box, "install") == "updates are off"
    root_file = box.state_dir / "missing.json"
    box = replace(box, update=replace(box.update, url=f"http://{HOST}:{free_port()}", root_file=root_file))
    clock.is_synced = False
    assert "clock" in on_schedule(box) and "clock" in load_state(box.state_dir).result
    clock.is_synced = True
    save_state(
        box.state_dir, State(result="too little disk", retry_ms=int(clock.utc().timestamp() + 60) * 1000)
    )
    assert on_schedule(box) == "too little disk; it is tried again later"
    with pytest.raises(InputError, match="root_file"):
        on_schedule(box, "install")


def test_the_self_test_passes_and_tells_a_bad_configuration_from_a_wrong_rate(tmp_path, monkeypatch, capsys):
    path = write_config(tmp_path, radar={"driver": "mr60bha2", "port": "none"}, subject="dog", method="notch")
    assert selftest.main(path) == 0
    assert list(tmp_path.iterdir()) == [path]
    monkeypatch.setattr(selftest, "SECONDS", 3)
    assert selftest.main(path) == 1 and "heart_bpm of a simulated sleeper" in capsys.readouterr().err
    assert selftest.main(write_config(tmp_path, radar={"driver": "new"})) == 2
