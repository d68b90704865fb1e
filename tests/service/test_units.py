"""The unit file, checked without systemd as process 1."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.broker import Broker
from tests.support.daemon import write_config

ROOT = Path(__file__).resolve().parents[2]
UNIT = (ROOT / "systemd/vitald.service").read_text()
REFUSAL_IS_HANDLED = {"adjtimex", "clock_adjtime"}
ONLY_AS_ROOT = {"fchown"}  # SQLite gives its journal to the database's owner

pytestmark = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")


def setting(key):
    return " ".join(re.findall(rf"(?m)^{key}=(.*)", UNIT)).split()


def system_calls(name):
    if not name.startswith("@"):
        return {name}
    lines = subprocess.check_output(["systemd-analyze", "syscall-filter", name], text=True).splitlines()
    members = [line.strip() for line in lines[1:] if line.strip() and "#" not in line]
    return set().union(*map(system_calls, members))


@pytest.mark.parametrize(
    ("unit", "passes"),
    [
        (UNIT, True),
        (UNIT.replace("WatchdogSec", "WatchdogSecs"), False),
        (UNIT.replace("CapabilityBoundingSet=\n", ""), False),
    ],
    ids=["as shipped", "misspelt", "exposed"],
)
def test_the_check_passes_only_a_sound_unit(unit, passes, tmp_path):
    (tmp_path / "vitald.service").write_text(unit)
    done = subprocess.run([ROOT / "tools/check-units", tmp_path], capture_output=True, text=True)
    assert (done.returncode == 0) == passes, done.stdout + done.stderr


def test_sysusers_makes_every_group_that_the_unit_names(tmp_path):
    (tmp_path / "etc").mkdir()
    command = ["systemd-sysusers", "--dry-run", "--root", tmp_path, ROOT / "systemd/vitald.sysusers"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert set(re.findall(r"Creating group '?(\w+)", log)) == {
        *setting("Group"),
        *setting("SupplementaryGroups"),
    }
    assert re.findall(r"Creating user '?(\w+)", log) == setting("User")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_the_daemon_asks_for_nothing_that_the_unit_forbids(tmp_path):
    trace = tmp_path / "trace"
    with Broker() as broker:
        path = write_config(
            tmp_path,
            radar={"driver": "simulator", "duration_s": 70, "speed": 50},
            mqtt=broker.table,
            scheduler={"methods": "all"},
        )
        daemon = [sys.executable, "-B", "-m", "edge", "run", "--config", path]
        subprocess.run(["strace", "-f", "-o", trace, *daemon], cwd=ROOT, check=True)
    calls = re.findall(r"(?m)^\d+ +(\w+)\((.*)", trace.read_text())

    allowed = set()
    for name in setting("SystemCallFilter"):
        allowed = allowed - system_calls(name[1:]) if name[0] == "~" else allowed | system_calls(name)
    assert {name for name, _ in calls} - allowed <= REFUSAL_IS_HANDLED | ONLY_AS_ROOT

    families = {words.partition(",")[0] for name, words in calls if name == "socket"}
    assert "AF_INET" in families
    # The resolver does without netlink, which it asks only for the order of addresses.
    assert families <= {*setting("RestrictAddressFamilies"), "AF_NETLINK"}

    executable = [(name, words) for name, words in calls if "PROT_EXEC" in words]
    assert executable
    assert [call for call in executable if call[0] != "mmap" or "PROT_WRITE" in call[1]] == []
