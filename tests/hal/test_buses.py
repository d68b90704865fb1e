"""SPI, the pins and the status LED, when they work and when they do not."""

import errno
import sys
from pathlib import Path

import pytest

from edge.core.errors import InputError
from edge.hal.buses.gpio import Pins, require_gpio
from edge.hal.buses.led import RETRY_S, StatusLed
from edge.hal.buses.spi import DEFAULT_SPI, Spi, require_spidev
from edge.hal.live.device import RadarError
from edge.service import config
from tests.support.chips import buses
from tests.support.clock import FakeClock
from tests.support.daemon import write_config
from tests.support.rig import RigClock, run_daemon

PI_5 = RuntimeError("Cannot determine SOC peripheral base address")


@pytest.fixture
def board(monkeypatch):
    board = buses.install(monkeypatch, FakeClock())
    yield board
    assert board.violations == []


@pytest.mark.parametrize(("module", "require"), [("spidev", require_spidev), ("RPi.GPIO", require_gpio)])
def test_a_missing_library_names_the_extra(monkeypatch, module, require):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"vitald\[pi\]"):
        require()


@pytest.mark.parametrize(
    ("failure", "remedy"),
    [
        ("FileNotFoundError(2, 'No such file or directory', '.lgd-nfy-3')", "set LG_WD to a writable"),
        ("RuntimeError('This module can only be run on a Raspberry Pi!')", "needs a Raspberry Pi"),
    ],
)
def test_a_library_that_dies_at_import_names_the_remedy(monkeypatch, tmp_path, failure, remedy):
    (tmp_path / "RPi").mkdir()
    (tmp_path / "RPi/__init__.py").touch()
    (tmp_path / "RPi/GPIO.py").write_text(f"raise {failure}")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=remedy):
        require_gpio()
    del sys.modules["RPi"]


@pytest.mark.parametrize(
    ("number", "remedy"),
    [(errno.ENOENT, "raspi-config"), (errno.EACCES, "group spi"), (errno.EPERM, "char-spi")],
)
def test_an_spi_device_that_cannot_be_opened_names_the_remedy(board, number, remedy):
    board.spi_errno = number
    with pytest.raises(RadarError, match=f"{DEFAULT_SPI} .*; .*{remedy}"):
        Spi(DEFAULT_SPI, 0, 100_000)


def test_a_path_that_is_not_an_spi_device_is_refused(board):
    with pytest.raises(InputError, match="not an SPI device"):
        Spi(Path("/dev/ttyUSB0"), 0, 100_000)


@pytest.mark.parametrize(
    ("error", "remedy"),
    [(PI_5, "install rpi-lgpio"), (Exception("'GPIO busy'"), "free pin"), (OSError("denied"), "group gpio")],
)
def test_a_pin_that_cannot_be_set_up_names_the_remedy(board, error, remedy):
    board.gpio_error = error
    with pytest.raises(RadarError, match=f"GPIO 4 .*; .*{remedy}"):
        Pins(board.clock).input(4)


@pytest.mark.parametrize("edges_work", [True, False])
def test_waiting_survives_an_update_that_breaks_edge_detection(board, edges_work):
    board.edges_work, clock = edges_work, board.clock
    board.drive(4, lambda: clock.now_s > 0.0123)
    pins = Pins(clock)
    pins.input(4)
    assert pins.wait(4, False, 1) and clock.now_s == 0
    assert pins.wait(4, True, 1) and clock.now_s == pytest.approx(0.0123, abs=0.001)
    assert not pins.wait(4, False, 0.1) and clock.now_s == pytest.approx(0.1123, abs=0.003)


def test_closing_releases_only_ones_own_pins(board):
    mine, theirs = Pins(board.clock), Pins(board.clock)
    mine.output(4, True)
    theirs.output(5, True)
    mine.close()
    assert board.outputs == {5: True}


@pytest.mark.parametrize(
    ("state", "seen"),
    [("still", "####"), ("pause", "####"), ("absent", "...."), ("starting", "#..."), ("fault", "#.#.")],
)
def test_the_led_shows_the_main_persons_state(board, state, seen):
    led, shown = StatusLed(4, board.clock), ""
    for t_s in range(4):
        led.write({"target": 0, "t_s": t_s, "state": state})
        led.write({"target": 1, "t_s": t_s, "state": "moving"})
        shown += ".#"[board.outputs[4]]
    assert shown == seen


def test_a_failed_led_is_reported_once_and_tried_again(board, caplog):
    led, record = StatusLed(4, board.clock), {"target": 0, "t_s": 1, "state": "still"}
    led.write(record)
    for error in (PI_5, PI_5, None):
        board.gpio_error = error
        board.clock.sleep(RETRY_S)
        led.write(record)
        assert board.outputs == ({} if error else {4: True})
    assert caplog.text.count("without the status LED") == 1


def test_the_daemon_lights_the_led_and_leaves_it_dark(board, tmp_path):
    levels = []
    board.watch(4, levels.append)
    run_daemon(tmp_path, RigClock(), 4, status_led_pin=4, radar={"driver": "simulator"})
    assert True in levels and levels[-1] is False
    assert not board.outputs


def test_the_daemon_measures_without_a_gpio_library(monkeypatch, tmp_path, caplog):
    monkeypatch.setitem(sys.modules, "RPi.GPIO", None)
    assert len(run_daemon(tmp_path, RigClock(), 3, status_led_pin=4, radar={"driver": "simulator"})) == 3
    assert "vitald[pi]" in caplog.text


@pytest.mark.parametrize("pin", [10, 17, 18, 22])
def test_the_led_cannot_take_a_pin_of_the_radar(tmp_path, pin):
    with pytest.raises(InputError, match=f"status_led_pin = {pin}: the radar uses"):
        config.load(write_config(tmp_path, status_led_pin=pin, radar={"driver": "ads1256"}))
