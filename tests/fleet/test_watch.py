import json
import os
import pty
import select
import signal
import subprocess
import sys
import termios
import time
from contextlib import closing, contextmanager

import pytest
from paho.mqtt.publish import multiple

from edge.cli import main
from edge.fleet.subscriber import Subscriber
from edge.mqtt import broker as settings
from tests.support.broker import HOST, Broker, free_port
from tests.support.daemon import MAIN, RunningDaemon
from tests.support.secure import Authority, accounts, mosquitto, needs_mosquitto, secret_file
from tests.support.waiting import PATIENCE_S, wait_until


def send(broker, *readings):
    messages = [
        (f"vitald/{name}/reading", json.dumps({"boot_id": "a", "seq": seq}), 1) for name, seq in readings
    ]
    multiple(messages, HOST, broker.port)


@contextmanager
def watcher(broker, *flags, **streams):
    command = [sys.executable, "-c", MAIN, "watch", "--host", HOST, "--port", str(broker.port), *flags]
    with subprocess.Popen(command, text=True, env=os.environ | {"TERM": "xterm"}, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_feed_says_when_it_is_cut_off_and_keeps_its_counts():
    with Broker() as broker, closing(Subscriber(settings.Broker(**broker.table), time.monotonic)) as feed:
        wait_until(lambda: feed.trouble is None, "the connection")
        send(broker, ("bed1", 0))
        wait_until(lambda: feed.view().rows, "the reading")
        broker.stop()
        wait_until(lambda: feed.trouble, "the outage")
        assert feed.view().rows[0]["status"] == "unknown"
        broker.start()
        wait_until(lambda: feed.trouble is None, "the next connection")
        send(broker, ("bed1", 3))
        wait_until(lambda: feed.view().rows[0]["readings"] == 2, "the next reading")
        assert feed.view().rows[0]["lost"] == 2


@needs_mosquitto
def test_sigterm_prints_one_object_for_each_of_500_boxes(tmp_path):
    log = tmp_path / "log"
    with (
        Broker() as broker,
        log.open("w") as errors,
        watcher(broker, "--format", "jsonl", stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        wait_until(lambda: ": connected" in log.read_text(), "the connection")
        send(broker, *((f"bed{number}", seq) for seq in (0, 2) for number in range(500)))
        process.terminate()
        rows = [json.loads(line) for line in process.communicate(timeout=PATIENCE_S)[0].splitlines()]
    assert process.returncode == 0
    assert [(row["readings"], row["lost"]) for row in rows] == [(2, 1)] * 500


@pytest.mark.slow
def test_a_terminal_shows_the_real_daemon_and_is_restored_after_ctrl_c(tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    shown = bytearray()

    def shows(text):
        if select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 65536))
        return text in shown

    with (
        os.fdopen(screen),
        os.fdopen(terminal),
        Broker() as broker,
        watcher(broker, stdout=terminal) as process,
        RunningDaemon(tmp_path, radar={"driver": "simulator"}, mqtt=broker.table) as daemon,
    ):
        wait_until(lambda: shows(b"SIMULATED"), "a reading")
        daemon.process.kill()
        wait_until(lambda: shows(b"OFFLINE"), "the will")
        process.send_signal(signal.SIGINT)
        wait_until(lambda: shows(b" lost\r\n"), "the last table")
        assert process.wait(PATIENCE_S) == 0
    last = shown.partition(b"\x1b[?1049l")[2]
    assert b"bed1  OFFLINE" in last
    assert b"\x1b" not in last


@needs_mosquitto
@pytest.mark.slow
def test_a_file_with_only_mqtt_serves_and_flags_override_it(tmp_path, capsys):
    ca = Authority(tmp_path)
    secret_file(tmp_path)
    config = tmp_path / "watcher.toml"
    config.write_text(
        f'[mqtt]\nhost="{HOST}"\nusername="watcher"\npassword_file="password"\nca_file="ca.pem"'
    )
    with mosquitto(ca.listener() + f"password_file {accounts(tmp_path, 'watcher')}\n") as broker:
        command = ["watch", "--config", str(config), "--port", str(broker.port)]
        assert main([*command, "--seconds", "3"]) == 0
        assert capsys.readouterr().out.endswith("0 boxes; 0 readings, 0 lost\n")
        assert main([*command, "--username", "nobody"]) == 2
        assert "user name or password refused" in capsys.readouterr().err


@pytest.mark.slow
def test_a_broker_that_never_answers_is_a_failure(capsys):
    assert main(["watch", "--host", HOST, "--port", str(free_port()), "--seconds", "1"]) == 1
    printed = capsys.readouterr()
    assert printed.out.startswith("DISCONNECTED")
    assert "never connected" in printed.err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ([], "--config --host is required"),
        (["--host", HOST, "--seconds", "0"], "give --seconds"),
        (["--host", HOST, "--port", "0"], "from 1 to 65535"),
        (["--config", os.devnull], "mqtt.host is missing"),
    ],
)
def test_bad_usage_is_explained(capsys, flags, said):
    assert main(["watch", *flags]) == 2
    assert said in capsys.readouterr().err
