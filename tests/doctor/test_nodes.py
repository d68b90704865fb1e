import grp
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from edge.doctor.nodes import access_remedy, check_node, survey
from tests.support.rig import Pty


class Machine:
    """A file system whose device nodes are ptys."""

    def __init__(self, root):
        self.root = root
        self.ptys = []

    def place(self, name):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def node(self, name):
        self.ptys.append(Pty(self.place(f"dev/{name}")))
        return self.ptys[-1].path

    def check(self, key, name):
        (finding,) = check_node(key, Path("/dev", name), self.root)
        return " ".join(str(finding).split())


@pytest.fixture
def machine(tmp_path):
    machine = Machine(tmp_path)
    yield machine
    for pty in machine.ptys:
        pty.unplug()


def test_a_port_that_returns_under_another_number_gets_its_stable_name(machine):
    machine.node("ttyUSB0")
    assert machine.check("port", "ttyUSB0").startswith("ok")
    machine.place("dev/serial/by-id/usb-radar").symlink_to("../../ttyUSB0")
    assert machine.check("port", "ttyUSB0").startswith("warning")
    assert 'set command_port = "/dev/serial/by-id/usb-radar"' in machine.check("command_port", "ttyUSB0")
    assert machine.check("port", "serial/by-id/usb-radar").startswith("ok")


def test_a_missing_node_names_the_cure_or_the_others(machine):
    assert "plug the radar in" in machine.check("port", "ttyACM0")
    assert "Serial Port" in machine.check("port", "serial0")
    assert "SPI is not enabled" in machine.check("spi", "spidev0.0")
    machine.node("ttyACM1")
    machine.node("spidev0.1")
    assert machine.check("port", "ttyACM0").endswith("one of /dev/ttyACM1")
    assert machine.check("spi", "spidev0.0").endswith("one of /dev/spidev0.1")


def test_a_file_is_not_a_device(machine):
    machine.place("dev/ttyUSB0").touch()
    assert machine.check("port", "ttyUSB0").startswith("failed port /dev/ttyUSB0 is not a device")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("proc/cmdline", "quiet console=ttyS0,115200 console=tty1"),
        ("run/systemd/units/invocation:serial-getty@ttyS0.service", ""),
    ],
)
def test_a_login_console_on_the_uart(machine, name, content):
    machine.node("ttyS0")
    machine.node("ttyAMA0")
    machine.place("dev/serial0").symlink_to("ttyS0")
    machine.place(name).write_text(content)
    assert machine.check("port", "serial0").startswith("failed port /dev/serial0 carries a login console")
    assert machine.check("port", "ttyAMA0").startswith("ok")


def test_a_node_in_use_names_its_user(machine):
    machine.place("proc/0/fd/3").symlink_to(machine.node("spidev0.0").resolve())
    machine.place("proc/0/comm").write_text("vitald\n")
    assert machine.check("spi", "spidev0.0").startswith(
        "failed spi /dev/spidev0.0 is in use by vitald (process 0)"
    )


def test_a_closed_node_names_its_group(machine, monkeypatch):
    machine.node("ttyACM0")
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may open anything
    assert machine.check("port", "ttyACM0").startswith("failed port this user may not use")
    group = next(group for group in grp.getgrall() if group.gr_gid)
    assert f"usermod -aG {group.gr_name} " in access_remedy(
        SimpleNamespace(st_gid=group.gr_gid, st_mode=0o660)
    )
    assert "udev" in access_remedy(SimpleNamespace(st_gid=group.gr_gid, st_mode=0o600))
    assert "udev" in access_remedy(SimpleNamespace(st_gid=0, st_mode=0o660))


def test_the_survey_lists_each_node_once(machine):
    assert [line.split()[:2] for line in survey(machine.root)] == [["serial", "none;"], ["spi", "none;"]]
    for name in ("ttyUSB0", "ttyACM0", "spidev0.0"):
        machine.node(name)
    machine.place("dev/serial/by-id/usb-radar").symlink_to("../../ttyUSB0")
    names = [line.split()[1] for line in survey(machine.root)]
    assert names == ["/dev/serial/by-id/usb-radar", "/dev/ttyACM0", "/dev/spidev0.0"]
