"""The owner's side: the real `vitald release`, and a loopback web server that can misbehave."""

import io
import threading
from contextlib import contextmanager, redirect_stdout, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tuf.api.metadata import TargetFile

from edge.cli import main
from edge.update import formats
from edge.update.owner.repository import opened
from tests.support.broker import HOST


def release(*arguments):
    with redirect_stdout(io.StringIO()) as output:
        assert main(["release", *map(str, arguments)]) == 0
    return output.getvalue()


def build(wheel):
    return Path(release("build", wheel, "--output", wheel.parent).splitlines()[-1])


@contextmanager
def serving(server):
    thread = threading.Thread(target=server.serve_forever, args=[0.05])
    thread.start()
    with server:
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


class Owner:
    def __init__(self, folder):
        self.repo, self.keys = folder / "repo", folder / "keys"
        self.run("init")

    def run(self, *arguments):
        release(*arguments, "--repo", self.repo, "--keys", self.keys)

    def sign_instead(self, version, content):
        """Put in a published bundle's place what `publish` rightly refuses."""
        name = formats.bundle_target(version, formats.this_platform())
        with opened(self.repo, self.keys, datetime.now(UTC)) as repository:
            targets = repository.ledger.targets.targets
            target = TargetFile.from_data(name, content, ["sha256"])
            target.unrecognized_fields = targets[name].unrecognized_fields
            targets[name] = target
            repository.site.put_target(target, content)
            repository.commit(["targets"])

    def let_expire(self):
        with opened(self.repo, self.keys, datetime.now(UTC) - timedelta(days=100)) as repository:
            repository.commit(["timestamp"])


class Server(ThreadingHTTPServer):
    """Shows `folder`. `spoil` turns a bundle into the length to announce and the pieces to send."""

    def __init__(self, folder):
        super().__init__((HOST, 0), _Handler)
        self.url = f"http://{HOST}:{self.server_port}"
        self.folder = folder
        self.spoil = None
        self.downloads = 0  # of bundles


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        file = server.folder / self.path.lstrip("/")
        if not file.is_file():
            self.send_error(404)
            return
        content = file.read_bytes()
        length, pieces = len(content), [content]
        if file.suffix == ".zip":
            server.downloads += 1
            if server.spoil:
                length, pieces = server.spoil(content)
        self.send_response(200)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.writelines(pieces)

    def log_message(self, *_):
        pass
