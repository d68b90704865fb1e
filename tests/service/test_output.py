"""The real daemon, printing into a real pipe."""

import json
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from tests.support.daemon import MAIN, write_config
from tests.support.waiting import PATIENCE_S, wait_until

SECONDS = 400  # more lines than a pipe holds


@contextmanager
def piped(folder, *, patience_s, shared=False):
    np.save(folder / "signal.npy", np.sin(np.arange(SECONDS * 10) / 6))
    radar = {"driver": "replay", "file": "signal.npy", "rate_hz": 10, "speed": 1e6}
    prelude = f"from edge.service import spool; spool.MAX_BYTES = 4000; spool.PATIENCE_S = {patience_s}"
    # The daemon's last act before it waits for the reader leaves a mark.
    prelude += f"""
from edge.service.daemon import Daemon
def run(self, outputs, run=Daemon.run):
    run(self, outputs)
    open({str(folder / "measured")!r}, "w").close()
Daemon.run = run"""
    arguments = ["run", "--config", write_config(folder, radar=radar), "--format", "jsonl"]
    command = [sys.executable, "-c", f"{prelude}\n{MAIN}", *arguments]
    errors = subprocess.STDOUT if shared else subprocess.PIPE
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("shared", [False, True], ids=["alone", "with the log"])
def test_an_unread_pipe_holds_up_neither_measuring_nor_stopping(tmp_path, shared):
    with piped(tmp_path, patience_s=0.1, shared=shared) as process:
        wait_until((tmp_path / "measured").exists, "the end of the signal")
        process.terminate()
        assert process.wait(PATIENCE_S) == 0
        printed, log = process.communicate()
    assert 0 < len([json.loads(line) for line in printed.splitlines() if line[0] == "{"]) < SECONDS
    assert shared or "not being read" in log


def test_a_pipe_that_is_read_gets_every_line(tmp_path):
    with piped(tmp_path, patience_s=PATIENCE_S) as process:
        printed, _ = process.communicate(timeout=PATIENCE_S)
    assert [json.loads(line)["seq"] for line in printed.splitlines()] == list(range(SECONDS))


def test_a_closed_pipe_ends_the_run_quietly(tmp_path):
    with piped(tmp_path, patience_s=PATIENCE_S) as process:
        process.stdout.close()
        assert process.wait(PATIENCE_S) == 0
        assert "Traceback" not in process.stderr.read()
