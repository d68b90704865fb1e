import json
import os
import signal
import subprocess
import sys

import pytest

from edge.cli import main
from edge.core.types import duration_of
from edge.recordings import open_recording
from tests.support.daemon import MAIN, write_config
from tests.support.waiting import PATIENCE_S, wait_until

FAST = {"driver": "simulator", "speed": 1e6}


def command(folder, *more, radar=FAST):
    return ["record", "--config", str(write_config(folder, radar=radar)), str(folder / "out"), *more]


def length_s(path):
    return sum(map(duration_of, open_recording(path).items()))


def test_analyze_and_replay_give_the_daemons_readings(tmp_path, capsys):
    def printed(*argv):
        assert main([*map(str, argv), "--format", "jsonl"]) == 0
        lines = capsys.readouterr().out.splitlines()
        return [json.loads(line) | dict.fromkeys(["time", "boot_id", "seq"]) for line in lines]

    live = printed("run", "--config", write_config(tmp_path, radar=FAST | {"duration_s": 40}))[:25]
    assert main(command(tmp_path, "--seconds", "25", radar=FAST | {"duration_s": 40})) == 0
    assert live[-1]["heart_bpm"]
    assert live[-1]["simulated"]
    assert printed("analyze", tmp_path / "out") == live
    replay = write_config(tmp_path, radar={"driver": "replay", "file": "out", "speed": 1e6})
    assert printed("run", "--config", replay) == live


def test_an_absent_radar_is_recorded_as_a_fault(tmp_path, capsys, caplog):
    assert main(command(tmp_path, "--seconds", "1", radar={"driver": "serial-text", "port": "gone"})) == 0
    assert "vitald doctor" in caplog.text
    assert main(["analyze", str(tmp_path / "out"), "--format", "jsonl"]) == 0
    assert "does not exist" in json.loads(capsys.readouterr().out.splitlines()[0])["fault"]


@pytest.mark.parametrize(
    ("more", "radar", "cause"),
    [
        ([], FAST, "--force"),
        (["--force", "--seconds", "0"], FAST, "--seconds"),
        (["--force"], {"driver": "replay", "file": "missing.csv"}, "no such file"),
        (["--force"], {"driver": "replay", "file": "out"}, "needed to make"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, capsys, more, radar, cause):
    (tmp_path / "out").write_text("precious")
    assert main(command(tmp_path, *more, radar=radar)) == 2
    assert cause in capsys.readouterr().err
    assert (tmp_path / "out").read_text() == "precious"


def test_force_replaces_a_file_but_not_a_folder(tmp_path, capsys):
    out, argv = tmp_path / "out", command(tmp_path, "--force", "--seconds", "2")
    out.mkdir()
    assert main(argv) == 2
    assert "not an ordinary file" in capsys.readouterr().err
    out.rmdir()
    out.write_bytes(bytes(100_000))
    assert main(argv) == 0
    assert length_s(out) == pytest.approx(2)
    assert out.stat().st_size < 10_000


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_the_file_cleanly_and_a_terminal_shows_the_status(tmp_path, caplog, number):
    out, (screen, terminal) = tmp_path / "out", os.openpty()
    argv = command(tmp_path, radar=FAST | {"speed": 20})
    with subprocess.Popen([sys.executable, "-c", MAIN, *argv], stderr=terminal) as child:
        try:
            wait_until(lambda: out.exists() and out.stat().st_size > 1000, "the first seconds")
            child.send_signal(number)
            assert child.wait(PATIENCE_S) == 0
            assert b"recording 0:00:0" in os.read(screen, 4096)
        finally:
            child.kill()
            os.close(screen)
            os.close(terminal)
    assert length_s(out) >= 1
    assert not caplog.text


def test_a_full_disk_keeps_what_was_written(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))"
    argv = [sys.executable, "-B", "-c", f"{limit}\n{MAIN}", *command(tmp_path)]
    child = subprocess.run(argv, capture_output=True, text=True, timeout=PATIENCE_S)
    kept_s = round(length_s(tmp_path / "out"))
    assert (child.returncode, child.stderr.count("\n")) == (1, 1)
    assert kept_s >= 4
    assert f"keeps the first 0:00:{kept_s:02}. Make room" in child.stderr
