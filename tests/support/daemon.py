"""The real daemon as a child process."""

import json
import subprocess
import sys

from tests.support.waiting import PATIENCE_S, wait_until

MAIN = "import sys; from edge.cli import main; sys.exit(main())"


def write_config(folder, **settings):
    """Write vitald.toml. A dictionary among the settings becomes a table."""

    def lines(table):
        return [
            f"{key} = {json.dumps(value, default=str)}"
            for key, value in table.items()
            if not isinstance(value, dict)
        ]

    text = lines({"device_id": "bed1", "state_dir": "state", **settings})
    for name, table in settings.items():
        if isinstance(table, dict):
            text += [f"[{name}]", *lines(table)]
    path = folder / "vitald.toml"
    path.write_text("\n".join(text) + "\n")
    return path


class RunningDaemon:
    """Runs inside `with`, printing JSON Lines. `prelude` is Python for the child to run first."""

    def __init__(self, folder, *, prelude="", **settings):
        self._output = folder / "daemon.jsonl"
        self._log = folder / "daemon.log"
        arguments = ["run", "--config", write_config(folder, **settings), "--format", "jsonl"]
        self._command = [sys.executable, "-c", f"{prelude}\n{MAIN}", *arguments]

    def __enter__(self):
        with self._output.open("w") as output, self._log.open("w") as log:
            self.process = subprocess.Popen(self._command, stdout=output, stderr=log)
        return self

    def __exit__(self, failure, *details):
        self.process.kill()
        self.process.wait()
        if failure:
            print(self.log(), file=sys.stderr, end="")

    def status(self):
        """Wait for the end, and give the exit status."""
        return self.process.wait(PATIENCE_S)

    def log(self):
        return self._log.read_text()

    def readings(self):
        return [json.loads(line) for line in self._output.read_text().split("\n")[:-1]]

    def wait_for_readings(self, count):
        wait_until(lambda: len(self.readings()) >= count, f"{count} printed readings")

    def wait_for_log(self, text):
        wait_until(lambda: text in self.log(), f"{text!r} in the log")
