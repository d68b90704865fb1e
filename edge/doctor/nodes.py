"""Serial ports and SPI nodes, judged without opening them. `root` stands for / ."""

import grp
import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from edge.doctor.finding import Finding, Level

KEYS = ("port", "command_port", "spi")
_NUMBERED_USB = re.compile(r"tty(USB|ACM)\d+")
_UART = re.compile(r"serial\d|tty(AMA|S)\d+")
_ENABLE_SPI = "run `sudo raspi-config nonint do_spi 0`, or add dtparam=spi=on to config.txt, and reboot"
_FREE_UART = (
    "in `sudo raspi-config`, under Interface Options, Serial Port, "
    "turn the login shell off and the hardware on, and reboot"
)


def survey(root: Path) -> list[str]:
    """A line for each node that a radar might be on."""
    found = _serial_ports(root) + _spi_nodes(root)
    lines = [f"{'spi' if 'spidev' in path.name else 'serial':<7} {_described(path, root)}" for path in found]
    if not _serial_ports(root):
        lines.insert(0, "serial  none; plug the radar in, with a cable that carries data")
    if not _spi_nodes(root):
        lines.append(f"spi     none; if the radar needs SPI, {_ENABLE_SPI}")
    return lines


def check_node(key: str, path: Path, root: Path) -> list[Finding]:
    node = _under(root, path)
    try:
        status = node.stat()
    except PermissionError:
        return [Finding(Level.FAILED, key, f"{path} is in a closed folder", "check the folder's permissions")]
    except OSError:
        return [_missing(key, path, root)]
    if not stat.S_ISCHR(status.st_mode):
        return [Finding(Level.FAILED, key, f"{path} is not a device", _choices(key, root))]
    findings = []
    if not os.access(node, os.R_OK | os.W_OK):
        findings.append(Finding(Level.FAILED, key, f"this user may not use {path}", access_remedy(status)))
    if _has_console(node, root):
        findings.append(Finding(Level.FAILED, key, f"{path} carries a login console", _FREE_UART))
    if users := ", ".join(_users(node, root)):
        remedy = "stop that program; for the daemon, `sudo systemctl stop vitald`"
        findings.append(Finding(Level.FAILED, key, f"{path} is in use by {users}", remedy))
    if _NUMBERED_USB.fullmatch(path.name) and (stable := _stable_name(node, root)):
        text = f"{path} may get another number when it is plugged in again"
        findings.append(Finding(Level.WARNING, key, text, f'set {key} = "{_shown(stable, root)}"'))
    return findings or [Finding(Level.OK, key, f"{path} exists, and this user may use it")]


def access_remedy(status: os.stat_result) -> str:
    shared = stat.S_IRGRP | stat.S_IWGRP
    if status.st_gid == 0 or status.st_mode & shared != shared:
        return 'give it to a group with a udev rule, such as GROUP="dialout", MODE="0660"'
    group = str(status.st_gid)
    with suppress(KeyError):
        group = grp.getgrgid(status.st_gid).gr_name
    return f"run `sudo usermod -aG {group} $USER`, and log in again"


def _missing(key: str, path: Path, root: Path) -> Finding:
    if key == "spi" and not _spi_nodes(root):
        return Finding(Level.FAILED, key, f"{path} does not exist: SPI is not enabled", _ENABLE_SPI)
    remedy = _FREE_UART if _UART.fullmatch(path.name) else _choices(key, root)
    return Finding(Level.FAILED, key, f"{path} does not exist", remedy)


def _choices(key: str, root: Path) -> str:
    found = _spi_nodes(root) if key == "spi" else _serial_ports(root)
    if names := ", ".join(_shown(path, root) for path in found):
        return f"connect the radar, or set {key} to one of {names}"
    return _ENABLE_SPI if key == "spi" else "plug the radar in, with a cable that carries data"


def _spi_nodes(root: Path) -> list[Path]:
    return sorted(root.glob("dev/spidev*"))


def _serial_ports(root: Path) -> list[Path]:
    """Each port once, by its most stable name. ttyS* is left out: most PCs have dozens that lead nowhere."""
    ports: dict[str, Path] = {}
    for pattern in ("serial/by-id/*", "serial[0-9]", "ttyUSB*", "ttyACM*", "ttyAMA*"):
        for path in sorted((root / "dev").glob(pattern)):
            ports.setdefault(os.path.realpath(path), path)
    return list(ports.values())


def _stable_name(node: Path, root: Path) -> Path | None:
    return next((link for link in sorted(root.glob("dev/serial/by-id/*")) if _same(link, node)), None)


def _has_console(node: Path, root: Path) -> bool:
    names = []
    with suppress(OSError):
        names += re.findall(r"\bconsole=(\w+)", (root / "proc/cmdline").read_text(errors="replace"))
    with suppress(OSError):
        for unit in root.glob("run/systemd/units/invocation:serial-getty@*.service"):
            names.append(unit.stem.partition("@")[2])
    return any(_same(root / "dev" / name, node) for name in names)


def _users(node: Path, root: Path) -> Iterator[str]:
    """Other processes that have it open. Only root sees those of other users."""
    target = node.resolve()
    for process in root.glob("proc/[0-9]*"):
        with suppress(OSError):
            if process.name != str(os.getpid()) and any(
                _opened(handle) == target for handle in (process / "fd").iterdir()
            ):
                yield f"{(process / 'comm').read_text(errors='replace').strip()} (process {process.name})"


def _opened(handle: Path) -> Path | None:
    with suppress(OSError):  # it was closed meanwhile
        return handle.readlink()
    return None


def _same(one: Path, other: Path) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


def _described(path: Path, root: Path) -> str:
    alias = f" ({path.readlink().name})" if path.is_symlink() else ""
    closed = "" if os.access(path, os.R_OK | os.W_OK) else ", closed to this user"
    return _shown(path, root) + alias + closed


def _under(root: Path, path: Path) -> Path:
    return root / path.relative_to(path.anchor)


def _shown(path: Path, root: Path) -> str:
    return f"/{path.relative_to(root)}"
