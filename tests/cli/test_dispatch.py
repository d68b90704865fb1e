import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from edge import __version__
from edge.cli import COMMANDS, main
from edge.methods.registry import METHODS

# Output is buffered, as it is for users, so that a failure may come as late as the last flush.
CHILD = {"text": True, "stderr": subprocess.PIPE, "env": os.environ | {"PYTHONUNBUFFERED": ""}}
VITALD = [sys.executable, "-m", "edge"]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """Its readings are far more than a pipe holds."""
    path = tmp_path_factory.mktemp("dispatch") / "night.csv"
    path.write_text("phase_rad\n" + "0\n" * 80_000)
    return [*VITALD, "analyze", str(path), "--rate", "8", "--format", "jsonl"]


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"vitald {__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert capsys.readouterr().out.startswith(f"usage: vitald {command}")


def test_methods_are_listed_name_first(capsys):
    assert main(["methods"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(METHODS)


@pytest.mark.parametrize(
    ("argv", "cause"),
    [
        ([], "COMMAND"),
        (["analyse"], "analyze"),
        (["analyze"], "FILE"),
        (["analyze", "x", "--rate", "fast"], "--rate"),
        (["analyze", "x", "--subject", "cat"], "infant"),
        (["analyze", "x", "--method", "magic"], "magic"),
        (["analyze", "x", "--form", "csv"], "--form"),
    ],
)
def test_bad_usage_gets_one_line(capsys, argv, cause):
    assert main(argv) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert err.count("\n") == 1
    assert cause in err


def test_blas_is_capped_and_only_the_chosen_command_is_imported():
    script = """
import os, sys
from edge.cli import main
assert "numpy" not in sys.modules
main(["methods"])
assert os.environ["OPENBLAS_NUM_THREADS"] == "1"
assert [name for name in sys.modules if name.startswith("edge.cli.")] == ["edge.cli.methods"]
"""
    env = os.environ | {"OPENBLAS_NUM_THREADS": "4"}
    child = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert child.returncode == 0, child.stderr


def test_bad_input_exits_with_2(tmp_path):
    child = subprocess.run([*VITALD, "analyze", tmp_path / "lost.csv"], stdout=subprocess.PIPE, **CHILD)
    assert (child.returncode, child.stdout) == (2, "")
    assert child.stderr == f"vitald: {tmp_path}/lost.csv: no such file; check the path\n"


def test_a_closed_pipe_ends_quietly(night):
    with subprocess.Popen(night, stdout=subprocess.PIPE, **CHILD) as child:
        assert child.stdout.readline().startswith("{")
        child.stdout.close()
        assert (child.wait(60), child.stderr.read()) == (0, "")


def test_ctrl_c_ends_quietly(night):
    def as_in_a_terminal():  # a test run in the background passes on an ignored SIGINT
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(night, stdout=subprocess.PIPE, preexec_fn=as_in_a_terminal, **CHILD) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert (child.communicate(timeout=60)[1], child.returncode) == ("", 130)


def test_a_full_disk_gets_one_line(night):
    with Path("/dev/full").open("w") as full:
        child = subprocess.run(night, stdout=full, **CHILD)
    assert (child.returncode, child.stderr) == (1, "vitald: No space left on device\n")
