"""Runs many boxes in real time under `vitald watch`, and checks what it counted."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tests.soak import ROOT, child_command
from tests.support.broker import HOST, Broker, Subscriber
from tests.support.daemon import MAIN
from tests.support.waiting import PATIENCE_S, wait_until
from tools.bench import Figure

SECONDS = 30
BOXES_PER_PROCESS = 125  # each has four descriptors, and `select` takes none above 1023


def _start(stack: ExitStack, command: list[str], **streams: Any) -> "subprocess.Popen[str]":
    process = stack.enter_context(subprocess.Popen(command, cwd=ROOT, text=True, **streams))
    stack.callback(process.kill)
    return process


def measure(boxes: int, folder: Path, seconds: int = SECONDS) -> Iterator[Figure]:
    log = folder / "watch.log"
    with ExitStack() as stack:
        broker = stack.enter_context(Broker())
        subscriber = stack.enter_context(Subscriber(broker))
        options = ["--host", HOST, "--port", str(broker.port), "--format", "jsonl"]
        streams = {"stdout": subprocess.PIPE, "stderr": stack.enter_context(log.open("w"))}
        watch = _start(stack, [sys.executable, "-c", MAIN, "watch", *options], **streams)
        wait_until(lambda: ": connected" in log.read_text(), "vitald watch to connect")
        groups = []
        for first in range(0, boxes, BOXES_PER_PROCESS):
            count = min(BOXES_PER_PROCESS, boxes - first)
            command = child_command("tests.soak.boxes", folder, broker.port, first, count, seconds)
            groups.append(_start(stack, command, stdin=subprocess.PIPE))
            wait_until(lambda n=first + count: subscriber.availability().count("online") >= n, "the boxes")
        for group in groups:
            print(file=group.stdin, flush=True)
        for group in groups:
            if group.wait(seconds + PATIENCE_S):
                raise RuntimeError(f"a process of boxes ended with status {group.returncode}")
        wait_until(lambda: subscriber.availability().count("offline") >= boxes, "the boxes to leave")
        watch.terminate()
        rows = [json.loads(line) for line in watch.communicate(timeout=PATIENCE_S)[0].splitlines()]
    sent = boxes * seconds
    yield Figure("boxes that vitald watch lists", len(rows), "boxes", at_least=boxes)
    yield Figure(
        "that it saw leave", sum(row["status"] == "offline" for row in rows), "boxes", at_least=boxes
    )
    uncounted = sent - sum(row["readings"] for row in rows)
    yield Figure(f"not counted, of {sent} readings", uncounted, "readings", at_least=0, at_most=0)
    yield Figure("that it reports as lost", sum(row["lost"] for row in rows), "readings", at_most=0)
