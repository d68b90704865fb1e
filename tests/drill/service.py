"""A stand-in for systemd. The daemon is its child, so it outlives the updater that asked for it."""

import os
import shlex
import shutil
import socketserver
import subprocess
import sys
import threading
from contextlib import suppress

from edge.core.status_file import read_status
from tests.support.broker import HOST
from tests.support.waiting import PATIENCE_S, wait_until

_CLIENT = "import socket, sys; sys.exit(socket.create_connection(sys.argv[1:]).makefile().read() or None)"
# The daemon ends with the drill, even if that is killed.
_TETHER = [path, "--pdeathsig", "KILL"] if (path := shutil.which("setpriv")) else []


class Service(socketserver.TCPServer):
    """A connection asks for a restart, and gets the reason if that fails. A crash is restarted too."""

    def __init__(self, folder, command):
        super().__init__((HOST, 0), _Restart)
        port = str(self.server_address[1])
        self.restart_command = shlex.join([sys.executable, "-I", "-S", "-c", _CLIENT, HOST, port])
        self.output, self.log = folder / "daemon.jsonl", folder / "daemon.log"
        self.status_file = folder / "state" / "bed1.status"
        self.awaits_start = True
        self.stop_s = PATIENCE_S
        self._command = [*_TETHER, *command]
        self._process = None
        self._lock = threading.RLock()

    def status(self):
        return read_status(self.status_file)

    def restart(self):
        with self._lock:
            self.stop()
            self.status_file.unlink(missing_ok=True)  # systemd makes the runtime folder anew
            environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}  # the slots are read-only to it
            with self.output.open("a") as output, self.log.open("a") as log:
                process = subprocess.Popen(self._command, stdout=output, stderr=log, env=environment)
            self._process = process
            if self.awaits_start:
                wait_until(lambda: process.poll() is not None or self._has_measured(), "the daemon to start")
                if process.poll() is not None:
                    self._process = None
                    return f"the daemon ended with status {process.returncode}"
            return ""

    def stop(self):
        with self._lock:
            if self._process:
                self._process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(self.stop_s)
            self.kill()

    def kill(self):
        with self._lock:
            if self._process:
                self._process.kill()
                self._process.wait()
            self._process = None

    def service_actions(self):
        with self._lock:
            if self._process and self._process.poll() is not None:
                self.restart()

    def _has_measured(self):
        with suppress(FileNotFoundError):
            return self.status_file.stat().st_size
        return False


class _Restart(socketserver.BaseRequestHandler):
    def handle(self):
        reason = self.server.restart()
        with suppress(ConnectionError):
            self.request.sendall(reason.encode())
